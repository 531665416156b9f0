/* The verdict, the blame and the next command, on models with figures that no run gives reliably.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "analysis/base/memory_stream.h"
#include "analysis/model/storage.h"
#include "analysis/report/next_command.h"
#include "analysis/report/text/text.h"
#include "analysis/report/verdict.h"

#define MS UINT64_C(1000000)

/* A process that ran for a second, with one lock that was waited for 100 ms. */
struct fixture {
    struct model model;
    struct model_storage storage;
    struct address address;
    struct stack stack;
    struct site site;
    struct holder holder;
    struct waiting waiting;
    struct lock lock;
};

static void set_up(struct fixture *fixture)
{
    *fixture = (struct fixture){
        .model = {.path = "one.trace",
                  .program = "server",
                  .pid = 7,
                  .state = PROCESS_EXITED,
                  .duration_ns = 1000 * MS,
                  .complete = true,
                  .stacks = &fixture->stack,
                  .sites = &fixture->site,
                  .locks = &fixture->lock,
                  .stack_count = 1,
                  .site_count = 1,
                  .lock_count = 1,
                  .storage = &fixture->storage},
        .address = {.offset = 0x10},
        .stack = {.model = &fixture->model, .depth = 1, .addresses = &fixture->address},
        .site = {.stack = &fixture->stack},
        .holder = {.stack = &fixture->stack, .count = 1, .blame_ns = 25 * MS},
        .waiting = {.holders = &fixture->holder, .holder_count = 1},
        .lock = {.model = &fixture->model,
                 .site = &fixture->site,
                 .wait_ns = 100 * MS,
                 .waiting = &fixture->waiting},
    };
}

static void tear_down(struct fixture *fixture)
{
    symbols_release(&fixture->model);
    arena_free(&fixture->storage.arena);
}

/* Frees the text. */
static void assert_says(char *text, const char *words)
{
    if (!strstr(text, words))
        fail_msg("'%s' is not in '%s'", words, text);
    free(text);
}

static char *verdict_of(struct model *model)
{
    struct recording recording = {.models = &model, .count = 1};
    return report_verdict(
               &(struct report){.recording = &recording, .findings = &(struct findings){0}})
        .text;
}

static void much_unexplained_time_is_in_the_verdict(void **state)
{
    struct fixture fixture;
    (void)state;
    set_up(&fixture);
    fixture.model.sampled = true;
    fixture.model.unexplained_ns = 5 * MS;
    assert_says(verdict_of(&fixture.model), "No problem found in this run.");
    fixture.model.unexplained_ns = 900 * MS;
    assert_says(verdict_of(&fixture.model), "No finding in what was seen. About 900 ms");
    tear_down(&fixture);
}

static char *blame_of(const struct lock *lock)
{
    struct memory_stream text;
    struct terminal terminal = terminal_for(memory_stream_open(&text), false);
    print_blame(&terminal, &lock, 1, false);
    memory_stream_close(&text);
    return text.bytes;
}

static void the_rest_is_unattributed_and_estimates_are_marked(void **state)
{
    struct fixture fixture;
    (void)state;
    set_up(&fixture);
    assert_says(blame_of(&fixture.lock), "caused 25 ms of waiting (25%)");
    assert_says(blame_of(&fixture.lock), "unattributed: 75 ms of waiting (75%)");
    fixture.lock.sampled = true;
    assert_says(blame_of(&fixture.lock), "caused ~25 ms");
    tear_down(&fixture);
}

static char *next_command(struct model *parent, struct model *slow)
{
    struct model *models[] = {parent, slow};
    struct recording recording = {.models = models, .count = 2};
    struct finding finding = {
        .kind = FINDING_CONTENTION, .model = slow, .advice = "`lockscope compare` may help."};
    struct findings findings = {.items = &finding, .count = 1};
    struct memory_stream text;
    struct terminal terminal = terminal_for(memory_stream_open(&text), false);
    slow->number = 1;
    print_next_command(&terminal, &(struct report){.recording = &recording, .findings = &findings});
    memory_stream_close(&text);
    return text.bytes;
}

static void only_a_program_that_can_be_run_again_is_compared(void **state)
{
    struct fixture first, second;
    (void)state;
    set_up(&first);
    set_up(&second);
    second.model.pid = 8;
    assert_says(next_command(&first.model, &second.model), "lockscope compare -- server");
    second.model.looked_at = true;
    assert_says(next_command(&first.model, &second.model), "lockscope report");
    second.model.looked_at = false;
    second.model.parent_pid = first.model.pid;
    assert_says(next_command(&first.model, &second.model), "lockscope report");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(much_unexplained_time_is_in_the_verdict),
        cmocka_unit_test(the_rest_is_unattributed_and_estimates_are_marked),
        cmocka_unit_test(only_a_program_that_can_be_run_again_is_compared),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
