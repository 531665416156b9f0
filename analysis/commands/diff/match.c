/* Finds each lock and finding of one recording in the other, and judges how it changed. */
#include <stdlib.h>
#include <sys/param.h>

#include "analysis/base/hash.h"
#include "analysis/base/numbering.h"
#include "analysis/commands/diff/diff.h"
#include "analysis/commands/diff/pairing.h"
#include "analysis/detect/identity.h"
#include "analysis/report/figures.h"
#include "analysis/symbols/names.h"

/* Two runs of one program often differ by less than this factor. */
static const double NOTABLE_FACTOR = 1.5;

/* Waiting is noise below this time, and below this share of the run. */
static const double NOISE_NS = 1e6, NOISE_SHARE = 0.01;

/* One recording's locks in groups. `groups` and `candidates` are numbered by `identities`. */
struct grouping {
    struct numbering identities;
    struct lock_group *groups;
    size_t count;
    struct candidates candidates;
    double run_ns;
    bool windowed;
};

const char *change_name(enum change change)
{
    static const char *const names[CHANGES] = {"new", "worse", "better", "gone", "same"};
    return names[change];
}

const struct lock *changed_lock(const struct lock_change *change)
{
    return change->groups[change->groups[NEW].lock ? NEW : OLD].lock;
}

const struct finding *changed_finding(const struct finding_change *change)
{
    return change->findings[change->findings[NEW] ? NEW : OLD];
}

static struct identity identity_of(const struct lock *lock)
{
    return identity_with_lock((struct identity){0}, lock);
}

static size_t group_number(struct grouping *grouping, const struct lock *lock)
{
    uint64_t identity = identity_of(lock).exact;
    size_t number = number_key(&grouping->identities, &identity, sizeof identity);
    if (number == grouping->count)
        APPEND(grouping->groups, grouping->count) = (struct lock_group){.lock = lock};
    return number;
}

static void add_to_group(struct lock_group *group, const struct lock *lock)
{
    group->locks += MAX(lock->merged, 1);
    group->acquisitions += lock->acquisitions;
    if (lock_is_idle_kind(lock))
        return;
    group->contended += lock->contended;
    group->wait_ns += lock->wait_ns;
    group->max_wait_ns = MAX(group->max_wait_ns, lock->max_wait_ns);
    if (lock->wait_ns > lock_contended_ns(group->lock))
        group->lock = lock;
}

static void add_model(struct grouping *grouping, const struct model *model)
{
    size_t *of_site = allocate(model->site_count, sizeof *of_site); /* a group's number, plus 1 */
    for (size_t i = 0; i < model->lock_count; i++) {
        const struct lock *lock = &model->locks[i];
        if (lock_is_incidental(lock))
            continue;
        size_t *known = &of_site[lock->site->index];
        if (!*known || lock->site->module) /* a site's variables each have their own name */
            *known = group_number(grouping, lock) + 1;
        add_to_group(&grouping->groups[*known - 1], lock);
    }
    free(of_site);
}

/* A member of a variable is known by where it is first used. On the heap, which code gets there
 * first is luck, and where the lock is waited for is steadier. */
static uint64_t usage_key(const struct lock *lock)
{
    struct identity identity = identity_with_number((struct identity){0}, lock->type);
    if (variable_key(lock))
        return hash_number(variable_key(lock),
                           identity_with_stack(identity, lock->site->stack).without_lines);
    if (!(lock->site->traits & TRACE_FIRST_USE) || !lock->waiting || !lock->waiting->waiter_count)
        return 0;
    return identity_with_stack(identity, lock->waiting->waiters[0].stack).without_lines;
}

/* Groups that nothing tells apart are paired in the order of their lines, and then of their use. */
static struct candidate lock_candidate(const struct lock_group *group)
{
    const struct lock *lock = group->lock;
    struct identity identity = identity_of(lock);
    const struct frame *creator = stack_client_by_name(lock->site->stack);
    return (struct candidate){.keys = {identity.exact, identity.without_lines, usage_key(lock),
                                       hash_text(lock->type, lock_symbol_name(lock))},
                              .rank =
                                  creator && creator->line ? creator->line : ~group->acquisitions};
}

static struct grouping group_locks(const struct recording *recording)
{
    struct grouping grouping = {.run_ns = (double)MAX(recording_duration(recording), 1),
                                .windowed = recording->window.given};
    for (size_t m = 0; m < recording->count; m++)
        add_model(&grouping, recording->models[m]);
    for (size_t i = 0; i < grouping.count; i++)
        APPEND(grouping.candidates.items, grouping.candidates.count) =
            lock_candidate(&grouping.groups[i]);
    return grouping;
}

static enum change trend(double before, double after)
{
    if (after > before * NOTABLE_FACTOR)
        return CHANGE_WORSE;
    return before > after * NOTABLE_FACTOR ? CHANGE_BETTER : CHANGE_SAME;
}

/* The total misleads if one run was longer, and the wait per second if the rest of the program got
 * faster. So they decide only when they agree, and otherwise the wait per acquisition does. A
 * window has no count of acquisitions, and goes by the wait per second. */
static enum change judge(const struct lock_group groups[SIDES], const struct grouping sides[SIDES])
{
    double before = (double)groups[OLD].wait_ns, after = (double)groups[NEW].wait_ns;
    enum change total = trend(before, after);
    enum change rate = trend(before / sides[OLD].run_ns, after / sides[NEW].run_ns);
    if (sides[OLD].windowed || sides[NEW].windowed || (total != CHANGE_SAME && total == rate))
        return rate;
    return trend(before / (double)MAX(groups[OLD].acquisitions, 1),
                 after / (double)MAX(groups[NEW].acquisitions, 1));
}

static struct lock_change lock_change(const struct grouping sides[SIDES], size_t old, size_t new)
{
    struct lock_change item = {.change = CHANGE_SAME};
    const size_t numbers[SIDES] = {old, new};
    for (enum side side = OLD; side < SIDES; side++) {
        if (numbers[side] != UNPAIRED)
            item.groups[side] = sides[side].groups[numbers[side]];
        item.notable |=
            (double)item.groups[side].wait_ns >= MAX(NOISE_NS, NOISE_SHARE * sides[side].run_ns);
    }
    if (old == UNPAIRED || new == UNPAIRED)
        item.change = old == UNPAIRED ? CHANGE_NEW : CHANGE_GONE;
    else if (item.notable)
        item.change = judge(item.groups, sides);
    return item;
}

/* The new recording's groups keep their numbers. */
static void match_locks(struct difference *difference, const struct grouping sides[SIDES])
{
    pair_up(sides[OLD].candidates, sides[NEW].candidates);
    for (size_t i = 0; i < sides[NEW].count; i++)
        APPEND(difference->locks, difference->lock_count) =
            lock_change(sides, sides[NEW].candidates.items[i].partner, i);
    for (size_t i = 0; i < sides[OLD].count; i++)
        if (sides[OLD].candidates.items[i].partner == UNPAIRED)
            APPEND(difference->locks, difference->lock_count) = lock_change(sides, i, UNPAIRED);
}

/* The new recording's number for the lock that a contention finding is about, else UNPAIRED. */
static size_t contended_group(struct grouping sides[SIDES], enum side side,
                              const struct finding *finding)
{
    if (finding->kind != FINDING_CONTENTION || finding->lock_count == 0)
        return UNPAIRED;
    size_t number = group_number(&sides[side], finding->locks[0]);
    return side == NEW ? number : sides[OLD].candidates.items[number].partner;
}

/* The same functions and the same variables, on whatever lines. */
static uint64_t loose_key(const struct finding *finding)
{
    uint64_t variables = 0; /* a small Bloom filter, so that order and repeats do not count */
    for (size_t i = 0; i < finding->lock_count; i++) {
        uint64_t key = variable_key(finding->locks[i]);
        if (key)
            variables |= UINT64_C(1) << (key & 63) | UINT64_C(1) << (key >> 6 & 63);
    }
    return hash_number(finding->code_key, variables);
}

static struct candidates finding_candidates(const struct findings *findings,
                                            struct grouping sides[SIDES], enum side side)
{
    struct candidates list = {allocate(findings->count, sizeof *list.items), findings->count};
    for (size_t i = 0; i < findings->count; i++) {
        const struct finding *finding = &findings->items[i];
        size_t group = contended_group(sides, side, finding);
        list.items[i] =
            (struct candidate){.keys = {hash_text(HASH_START, finding->id),
                                        hash_text(loose_key(finding), finding->fingerprint),
                                        loose_key(finding), group == UNPAIRED ? 0 : group + 1}};
    }
    return list;
}

static enum change finding_trend(const struct difference *difference, struct grouping sides[SIDES],
                                 const struct finding *before, const struct finding *after)
{
    if (after->kind == FINDING_STARVATION)
        return trend((double)before->cost_ns, (double)after->cost_ns);
    size_t group = contended_group(sides, NEW, after);
    if (group >= difference->lock_count || difference->locks[group].change == CHANGE_NEW)
        return CHANGE_SAME;
    return difference->locks[group].change;
}

static void match_findings(struct difference *difference, struct grouping sides[SIDES])
{
    const struct findings *before = &difference->sides[OLD].findings;
    const struct findings *after = &difference->sides[NEW].findings;
    struct candidates old = finding_candidates(before, sides, OLD);
    struct candidates new = finding_candidates(after, sides, NEW);
    pair_up(old, new);
    for (size_t i = 0; i < new.count; i++) {
        struct finding_change item = {CHANGE_NEW, {[NEW] = &after->items[i]}};
        if (new.items[i].partner != UNPAIRED) {
            item.findings[OLD] = &before->items[new.items[i].partner];
            item.change = finding_trend(difference, sides, item.findings[OLD], item.findings[NEW]);
        }
        APPEND(difference->findings, difference->finding_count) = item;
    }
    for (size_t i = 0; i < old.count; i++)
        if (old.items[i].partner == UNPAIRED)
            APPEND(difference->findings, difference->finding_count) =
                (struct finding_change){CHANGE_GONE, {[OLD] = &before->items[i]}};
    free(old.items);
    free(new.items);
}

static uint64_t movement(const struct lock_change *item)
{
    uint64_t before = item->groups[OLD].wait_ns, after = item->groups[NEW].wait_ns;
    return MAX(before, after) - MIN(before, after);
}

static uint64_t acquisitions(const struct lock_change *item)
{
    return MAX(item->groups[OLD].acquisitions, item->groups[NEW].acquisitions);
}

static int by_movement(const void *left, const void *right)
{
    const struct lock_change *a = left, *b = right;
    if (movement(a) != movement(b))
        return COMPARE(movement(b), movement(a));
    if (acquisitions(a) != acquisitions(b))
        return COMPARE(acquisitions(b), acquisitions(a));
    return strcmp(lock_name(changed_lock(a)), lock_name(changed_lock(b)));
}

struct difference difference_between(const struct analysis sides[SIDES])
{
    struct difference difference = {.sides = sides};
    struct grouping groupings[SIDES] = {group_locks(&sides[OLD].recording),
                                        group_locks(&sides[NEW].recording)};
    match_locks(&difference, groupings);
    match_findings(&difference, groupings);
    sort(difference.locks, difference.lock_count, sizeof *difference.locks, by_movement);
    for (enum side side = OLD; side < SIDES; side++) {
        numbering_free(&groupings[side].identities);
        free(groupings[side].groups);
        free(groupings[side].candidates.items);
    }
    return difference;
}

void difference_free(struct difference *difference)
{
    free(difference->locks);
    free(difference->findings);
}
