#include "tests/bench/stores.h"

#include <err.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>
#if __has_include(<sys/rseq.h>)
#include <sys/rseq.h>
#endif

enum { PAGE = 4096, TRAP_FLAG = 0x100, MOST_REGIONS = 1024, MOST_PAGES_PER_STORE = 4 };

static uintptr_t main_rseq_page; /* the kernel writes there whenever the main thread is scheduled */

static struct watch {
    struct stores *stores;
    struct {
        uintptr_t start, end;
    } regions[MOST_REGIONS];
    uintptr_t open_pages[MOST_PAGES_PER_STORE];
    size_t region_count, open_count;
} * watch;

/* Shared and anonymous, so that the kernel lists it apart from its neighbors, under this name. */
static const char UNWATCHED_NAME[] = "/dev/zero";

static void *map_unwatched(size_t size)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        err(1, "mmap");
    return memory;
}

void *unwatched_memory(size_t size)
{
    if (!watch)
        watch = map_unwatched(sizeof *watch);
#ifdef RSEQ_SIG
    main_rseq_page = ((uintptr_t)__builtin_thread_pointer() + __rseq_offset) / PAGE * PAGE;
#endif
    return map_unwatched(size);
}

bool stores_touch(const struct stores *stores, uintptr_t line)
{
    for (size_t i = 0; i < stores->line_count; i++)
        if (stores->lines[i] == line)
            return true;
    return false;
}

static void protect(uintptr_t start, uintptr_t end, int protection)
{
    if (start < end && mprotect((void *)start, end - start, protection) != 0)
        abort();
}

/* Has the processor trap after the next instruction, which only x86-64 lets a program ask for. */
static void set_single_step(ucontext_t *context, bool on)
{
#ifdef __x86_64__
    greg_t *flags = &context->uc_mcontext.gregs[REG_EFL];
    *flags = on ? *flags | TRAP_FLAG : *flags & ~TRAP_FLAG;
#else
    (void)context, (void)on;
    errx(1, "counting stores needs x86-64");
#endif
}

static void on_store(int signal_number, siginfo_t *fault, void *context)
{
    (void)signal_number;
    struct stores *stores = watch->stores;
    uintptr_t line = (uintptr_t)fault->si_addr / CACHE_LINE * CACHE_LINE, page = line / PAGE * PAGE;
    if (watch->open_count == MOST_PAGES_PER_STORE || stores->line_count == MOST_LINES)
        abort();

    stores->count++;
    if (!stores_touch(stores, line))
        stores->lines[stores->line_count++] = line;
    watch->open_pages[watch->open_count++] = page;
    protect(page, page + PAGE, PROT_READ | PROT_WRITE);
    set_single_step(context, true);
}

static void after_store(int signal_number, siginfo_t *trap, void *context)
{
    (void)signal_number, (void)trap;
    while (watch->open_count) {
        uintptr_t page = watch->open_pages[--watch->open_count];
        protect(page, page + PAGE, PROT_READ);
    }
    set_single_step(context, false);
}

static void add_region(uintptr_t start, uintptr_t end)
{
    if (watch->region_count == MOST_REGIONS)
        errx(1, "too many mappings");
    watch->regions[watch->region_count].start = start;
    watch->regions[watch->region_count++].end = end;
}

static void find_regions(void)
{
    FILE *maps = fopen("/proc/self/maps", "r");
    if (!maps)
        err(1, "/proc/self/maps");
    watch->region_count = 0;
    for (char line[PAGE], *rest; fgets(line, sizeof line, maps);) {
        uintptr_t start = strtoul(line, &rest, 16), end = strtoul(rest + 1, &rest, 16);
        if (strncmp(rest, " rw-", 4) != 0 || strstr(rest, "[stack]") ||
            strstr(rest, UNWATCHED_NAME))
            continue;
        if (start <= main_rseq_page && main_rseq_page < end) {
            add_region(start, main_rseq_page);
            start = main_rseq_page + PAGE;
        }
        add_region(start, end);
    }
    fclose(maps);
}

static void protect_regions(int protection)
{
    for (size_t i = 0; i < watch->region_count; i++)
        protect(watch->regions[i].start, watch->regions[i].end, protection);
}

static void handle(int signal_number, void (*handler)(int, siginfo_t *, void *))
{
    sigaction(signal_number, &(struct sigaction){.sa_sigaction = handler, .sa_flags = SA_SIGINFO},
              NULL);
}

void count_stores(void (*function)(void), struct stores *stores)
{
    handle(SIGSEGV, on_store);
    handle(SIGTRAP, after_store);
    watch->stores = stores;
    find_regions();
    protect_regions(stores ? PROT_READ : PROT_READ | PROT_WRITE);
    function();
    protect_regions(PROT_READ | PROT_WRITE);
}
