/* Inversions in which it matters where the code is, or where the locks come from. */
#include "tests/detect/subject.h"

enum { MANY = 2000 };

static pthread_mutex_t inbox = PTHREAD_MUTEX_INITIALIZER, outbox = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t drafts = PTHREAD_MUTEX_INITIALIZER, trash = PTHREAD_MUTEX_INITIALIZER;

DISTINCT static void enter(pthread_mutex_t *mutex)
{
    pthread_mutex_lock(mutex);
}

#define NESTING(name)                                                         \
    DISTINCT static void name(pthread_mutex_t *outer, pthread_mutex_t *inner) \
    {                                                                         \
        enter(outer);                                                         \
        enter(inner);                                                         \
        pthread_mutex_unlock(inner);                                          \
        pthread_mutex_unlock(outer);                                          \
    }
NESTING(forward)
NESTING(bounce)
NESTING(recall)

static void three_functions(long number)
{
    if (number == 0) {
        forward(&inbox, &outbox);
        forward(&drafts, &trash);
    } else {
        bounce(&outbox, &inbox);
        bounce(&trash, &drafts);
        recall(&outbox, &inbox);
    }
}

static void three_sites(void)
{
    in_turn(2, three_functions);
}

/* ---- Kinds of object ---- */

DISTINCT static pthread_mutex_t *new_mutex(void)
{
    pthread_mutex_t *mutex = malloc(sizeof *mutex);
    pthread_mutex_init(mutex, NULL);
    return mutex;
}

DISTINCT static pthread_mutex_t *new_folder(void)
{
    return new_mutex();
}

DISTINCT static pthread_mutex_t *new_letter(void)
{
    return new_mutex();
}

static pthread_mutex_t *folders[2], *letters[2];

static void make_objects(void)
{
    folders[0] = new_folder();
    letters[0] = new_letter();
    folders[1] = new_folder();
    letters[1] = new_letter();
}

static void folder_first(long number)
{
    forward(folders[number], letters[number]);
}

static void either_first(long number)
{
    if (number == 0)
        folder_first(number);
    else
        bounce(letters[number], folders[number]);
}

static void kinds_ordered(void)
{
    make_objects();
    in_turn(2, folder_first);
}

static void kinds_inverted(void)
{
    make_objects();
    in_turn(2, either_first);
}

/* ---- Short lives ---- */

static void discard(pthread_mutex_t *mutex)
{
    pthread_mutex_destroy(mutex);
    free(mutex);
}

static pthread_mutex_t *flood[MANY];

static void use_flood(long number)
{
    for (int i = 0; i < MANY; i++) {
        if (number == 0)
            forward(&inbox, flood[i]);
        else if (i == MANY - 1)
            bounce(flood[i], &inbox);
    }
}

/* Only the last of many dead locks was inverted. */
static void flood_inverted(void)
{
    for (int i = 0; i < MANY; i++)
        flood[i] = new_letter();
    in_turn(2, use_flood);
    for (int i = 0; i < MANY; i++)
        discard(flood[i]);
    for (int i = 0; i < MANY; i++) {
        pthread_mutex_t *letter = new_letter();
        forward(&outbox, letter);
        discard(letter);
    }
}

static void use_once_each(long number)
{
    for (int i = 0; i < MANY; i++) {
        pthread_mutex_t *letter = new_letter();
        if ((i + number) % 2)
            forward(&inbox, letter);
        else
            bounce(letter, &inbox);
        discard(letter);
    }
}

static void flood_one_sided(void)
{
    in_turn(2, use_once_each);
}

static long visitors;
static bool last_visitor_inverts;

static void visit(long number)
{
    if (++visitors == MANY / 2 && last_visitor_inverts && number == 1)
        bounce(&outbox, &inbox);
    else
        forward(&inbox, &outbox);
}

static void crowd_ordered(void)
{
    while (visitors < MANY / 2)
        in_turn(2, visit);
}

static void crowd_inverted(void)
{
    last_visitor_inverts = true;
    crowd_ordered();
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        {"three-sites", three_sites},         {"kinds-ordered", kinds_ordered},
        {"kinds-inverted", kinds_inverted},   {"flood-inverted", flood_inverted},
        {"flood-one-sided", flood_one_sided}, {"crowd-ordered", crowd_ordered},
        {"crowd-inverted", crowd_inverted},
    };
    return RUN_SCENARIO(scenarios, argc > 1 ? argv[1] : NULL);
}
