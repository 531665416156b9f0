/* The reader, on traces that are laid out by hand so that every figure is known. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "analysis/base/text.h"
#include "analysis/model/model.h"
#include "analysis/symbols/symbol_table.h"
#include "analysis/trace/read.h"

enum { START = 5000, END = START + 1000000, ROOM = 128 << 10 };

static struct {
    union {
        struct trace_header header;
        unsigned char bytes[ROOM];
    };
    struct model *model;
    uint32_t serials;
} sketch;

static int begin(void **state)
{
    (void)state;
    model_free(sketch.model);
    memset(&sketch, 0, sizeof sketch);
    sketch.header = (struct trace_header){.version = TRACE_VERSION,
                                          .used = TRACE_FIRST_RECORD,
                                          .started_ns = START,
                                          .latest_ns = END};
    memcpy(sketch.header.magic, TRACE_MAGIC, sizeof sketch.header.magic);
    return 0;
}

static void *add(unsigned kind, size_t size)
{
    struct trace_record *record = (void *)(sketch.bytes + sketch.header.used);
    *record =
        (struct trace_record){(uint16_t)kind, (uint16_t)((size + TRACE_UNIT - 1) / TRACE_UNIT)};
    sketch.header.used += record->units * TRACE_UNIT;
    return record;
}

static trace_ref ref(const void *record)
{
    return (trace_ref)((const unsigned char *)record - sketch.bytes);
}

static void *at(trace_ref offset)
{
    return sketch.bytes + offset;
}

static trace_ref add_stack(uint64_t address)
{
    struct trace_stack *stack = add(TRACE_STACK, sizeof *stack + sizeof address);
    stack->depth = 1;
    stack->frames[0] = address;
    return ref(stack);
}

static struct trace_site *add_site(enum trace_type type)
{
    struct trace_site *site = add(TRACE_SITE, sizeof *site);
    site->type = (uint16_t)type;
    return site;
}

static struct trace_lock *add_lock(const struct trace_site *site, enum trace_lock_state state)
{
    struct trace_lock *lock = add(TRACE_LOCK, sizeof *lock);
    lock->state = (uint8_t)state;
    lock->tag = ref(lock);
    lock->site = ref(site);
    return lock;
}

static struct trace_queue *add_queue(struct trace_lock *lock)
{
    lock->queue = ref(add(TRACE_QUEUE, sizeof(struct trace_queue)));
    return at(lock->queue);
}

static struct trace_thread *add_thread(void)
{
    struct trace_thread *thread = add(TRACE_THREAD, sizeof *thread);
    struct trace_activity *activity = add(TRACE_ACTIVITY, sizeof *activity);
    activity->holds =
        ref(add(TRACE_HOLDS, sizeof(struct trace_holds) + 4 * sizeof(struct trace_hold)));
    thread->activity = ref(activity);
    thread->state = TRACE_RUNNING;
    thread->serial = ++sketch.serials;
    thread->started_ns = START;
    return thread;
}

static struct trace_activity *activity_of(const struct trace_thread *thread)
{
    return at(thread->activity);
}

static void hold(const struct trace_thread *thread, uint64_t tag, trace_ref stack)
{
    struct trace_activity *activity = activity_of(thread);
    struct trace_holds *holds = at(activity->holds);
    holds->holds[activity->depth++] = (struct trace_hold){.tag = tag, .stack = stack};
}

static struct trace_dependency *add_dependency(const struct trace_thread *thread,
                                               const struct trace_lock *held)
{
    struct trace_dependency *dependency =
        add(TRACE_DEPENDENCY, offsetof(struct trace_dependency, held) + sizeof(struct trace_use));
    dependency->thread = ref(thread);
    dependency->held_count = 1;
    dependency->held[0].lock = ref(held);
    return dependency;
}

static const struct model *read_sketch(bool complete)
{
    int fd = memfd_create("sketch", 0);
    assert_int_equal(write(fd, sketch.bytes, sketch.header.used), sketch.header.used);
    char *path = text_format("/proc/self/fd/%d", fd);
    char *error = NULL;
    sketch.model = model_read(path, &(struct read_options){0}, &error);
    free(path);
    close(fd);
    assert_null(error);
    assert_int_equal(sketch.model->complete, complete);
    return sketch.model;
}

static void counters_go_to_their_lock_or_once_it_is_folded_to_the_merged_one(void **state)
{
    (void)state;
    struct trace_site *site = add_site(TRACE_MUTEX);
    struct trace_lock *lock = add_lock(site, TRACE_LIVE);
    site->merged = ref(add_lock(site, TRACE_MERGED));
    lock->tally = (struct trace_tally){.acquisitions = 5, .hold_ns = 100, .hold_weight = 1};
    struct trace_activity *activity = activity_of(add_thread());
    activity->counters[0] = (struct trace_counter){lock->tag, 0, {7, 0, 900, 3}};
    activity->counters[1] =
        (struct trace_counter){lock->tag | TRACE_TAG_GENERATION, 0, {11, 0, 0, 0}};
    activity->counter_sites[1] = ref(site);

    const struct lock *locks = read_sketch(true)->locks;
    assert_int_equal(locks[0].acquisitions, 12);
    assert_int_equal(locks[0].mean_hold_ns, 250);
    assert_int_equal(locks[1].acquisitions, 11);
}

static void an_unfinished_wait_counts_and_blames_the_holder(void **state)
{
    (void)state;
    struct trace_lock *lock = add_lock(add_site(TRACE_MUTEX), TRACE_LIVE);
    struct trace_queue *queue = add_queue(lock);
    queue->waiters = 1;
    queue->served = 30;
    queue->waited_ns = 100;
    queue->updated_ns = END - 600;
    hold(add_thread(), lock->tag, add_stack(0x111));
    activity_of(add_thread())->wait = (struct trace_wait){.serial = 1,
                                                          .object = ref(lock),
                                                          .stack = add_stack(0x222),
                                                          .since_ns = END - 700,
                                                          .turn = 5};

    const struct model *model = read_sketch(true);
    const struct waiting *waiting = model->locks[0].waiting;
    assert_int_equal(model->locks[0].wait_ns, 700);
    assert_int_equal(model->locks[0].max_overtaken, 25);
    assert_int_equal(model->threads[1].contended_ns, 700);
    assert_int_equal(waiting->waiters[0].stack->addresses[0].offset, 0x222);
    assert_int_equal(waiting->holders[0].stack->addresses[0].offset, 0x111);
    assert_int_equal(waiting->holders[0].blame_ns, 700);
    assert_true(waiting->episodes[0].unfinished);
}

static void readers_share_the_waiting_that_they_caused_together(void **state)
{
    (void)state;
    struct trace_queue *queue = add_queue(add_lock(add_site(TRACE_RWLOCK), TRACE_LIVE));
    queue->read_charged_ns = 1000;
    for (uint64_t blame_ns = 500; blame_ns <= 1500; blame_ns += 1000) {
        struct trace_holder *holder = add(TRACE_HOLDER, sizeof *holder);
        holder->entry.queue = ref(queue);
        holder->entry.stack = add_stack(blame_ns);
        holder->entry.mode = TRACE_READ;
        holder->blame_ns = blame_ns;
    }
    const struct holder *holders = read_sketch(true)->locks[0].waiting->holders;
    assert_int_equal(holders[0].blame_ns, 750);
    assert_int_equal(holders[1].blame_ns, 250);
}

static void stale_holds_are_dropped(void **state)
{
    (void)state;
    struct trace_site *site = add_site(TRACE_MUTEX);
    struct trace_lock *signal = add_lock(add_site(TRACE_SEMAPHORE), TRACE_LIVE);
    const struct trace_thread *thread = add_thread();
    signal->flags = TRACE_HANDED_OVER;
    hold(thread, signal->tag, 0);
    hold(thread, add_lock(site, TRACE_DEAD)->tag, 0);
    hold(thread, add_lock(site, TRACE_LIVE)->tag | TRACE_TAG_HANDOVERS, 0);
    hold(thread, add_lock(site, TRACE_LIVE)->tag, 0);

    const struct model *model = read_sketch(true);
    assert_int_equal(model->threads[0].hold_count, 1);
    assert_ptr_equal(model->threads[0].holds[0].lock, &model->locks[3]);
}

static void a_pattern_stands_for_each_lock_that_follows_it(void **state)
{
    (void)state;
    struct trace_site *site = add_site(TRACE_MUTEX);
    struct trace_dependency *pattern = add_dependency(add_thread(), add_lock(site, TRACE_LIVE));
    pattern->flags = TRACE_PATTERN;
    pattern->folded = site->merged = ref(add_lock(site, TRACE_MERGED));
    add_lock(site, TRACE_LIVE)->first_dependency = ref(pattern);
    struct trace_lock *folded = add_lock(site, TRACE_FOLDED);
    folded->first_dependency = ref(pattern);

    const struct model *model = read_sketch(true);
    const struct dependency *dependencies = model->dependencies;
    assert_int_equal(model->dependency_count, 3);
    assert_true(dependencies[0].wanted.lock->merged && dependencies[0].wanted.acyclic);
    assert_ptr_equal(dependencies[1].wanted.lock, &model->locks[2]);
    assert_true(dependencies[2].wanted.lock->merged && !dependencies[2].wanted.acyclic);
    assert_int_equal(dependencies[2].wanted.instance, ref(folded));
    assert_ptr_equal(dependencies[2].held[0].lock, &model->locks[0]);
}

static void unknown_kinds_of_record_are_skipped(void **state)
{
    (void)state;
    add(UINT16_MAX, 100);
    add_lock(add_site(TRACE_MUTEX), TRACE_LIVE);
    assert_int_equal(read_sketch(true)->lock_count, 1);
}

static void a_reference_to_another_kind_is_damage(void **state)
{
    (void)state;
    struct trace_site *site = add_site(TRACE_MUTEX);
    add_dependency(add_thread(), add_lock(site, TRACE_LIVE))->wanted.lock = ref(site);
    assert_int_equal(read_sketch(false)->dependency_count, 0);
}

static void a_count_beyond_its_record_is_damage(void **state)
{
    (void)state;
    activity_of(add_thread())->depth = 1000;
    assert_int_equal(read_sketch(false)->threads[0].hold_count, 0);
}

static void threads_cannot_be_their_own_ancestors_or_share_their_holds(void **state)
{
    (void)state;
    struct trace_thread *first = add_thread(), *second = add_thread();
    first->parent = ref(second);
    second->parent = ref(first);
    hold(first, add_lock(add_site(TRACE_MUTEX), TRACE_LIVE)->tag, 0);
    second->activity = first->activity;

    const struct thread *threads = read_sketch(false)->threads;
    assert_null(threads[0].parent);
    assert_ptr_equal(threads[1].parent, &threads[0]);
    assert_int_equal(threads[0].hold_count + threads[1].hold_count, 1);
}

static void percentiles_stay_in_their_bucket(void **state)
{
    (void)state;
    const uint64_t counts[TRACE_BUCKETS] = {[8] = 98, [40] = 2};
    struct mode_figures figures = {.histogram = counts, .max_wait_ns = 70000};
    assert_int_equal(histogram_bucket_start(8), 256);
    uint64_t median = wait_percentile(&figures, 0.5), tail = wait_percentile(&figures, 0.99);
    assert_true(256 <= median && median <= 319);
    assert_true(65536 <= tail && tail <= 70000);
    assert_int_equal(wait_percentile(&figures, 1), 70000);
    assert_int_equal(wait_percentile(&(struct mode_figures){0}, 0.5), 0);
}

static void symbols_lose_what_the_compiler_added(void **state)
{
    (void)state;
    static const char *const names[][2] = {
        {"_ZN4Bank8transferEi.isra.0.cold", "Bank::transfer"},
        {"work.part.0", "work"},
        {"lock.12", "lock"},
        {"main.main", "main.main"},
        {"qsort@@GLIBC_2.2.5", "qsort"},
    };
    struct arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        assert_string_equal(symbol_readable(&arena, names[i][0]), names[i][1]);
    arena_free(&arena);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup(name, begin)
    const struct CMUnitTest tests[] = {
        TEST(counters_go_to_their_lock_or_once_it_is_folded_to_the_merged_one),
        TEST(an_unfinished_wait_counts_and_blames_the_holder),
        TEST(readers_share_the_waiting_that_they_caused_together),
        TEST(stale_holds_are_dropped),
        TEST(a_pattern_stands_for_each_lock_that_follows_it),
        TEST(unknown_kinds_of_record_are_skipped),
        TEST(a_reference_to_another_kind_is_damage),
        TEST(a_count_beyond_its_record_is_damage),
        TEST(threads_cannot_be_their_own_ancestors_or_share_their_holds),
        TEST(percentiles_stay_in_their_bucket),
        TEST(symbols_lose_what_the_compiler_added),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
