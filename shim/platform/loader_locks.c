/* The mutexes lie side by side in the loader's private data, at an offset that differs between
 * releases. Inside a dl_iterate_phdr() callback the second is the one that this thread owns. */
#include "shim/platform/loader_locks.h"

#include <link.h>

#include "shim/platform/layout.h"
#include "shim/platform/next_definition.h"
#include "shim/platform/syscall.h"

pthread_mutex_t *loader_locks;

static bool are_loader_locks(const pthread_mutex_t *pair, int tid)
{
    return mutex_owner(&pair[LOADER_LIST_LOCK]) == tid &&
           mutex_recursion_count(&pair[LOADER_LIST_LOCK]) == 1 &&
           mutex_kind(&pair[LOADER_LIST_LOCK]) == PTHREAD_MUTEX_RECURSIVE &&
           mutex_kind(&pair[LOADER_LOAD_LOCK]) == PTHREAD_MUTEX_RECURSIVE;
}

static int search_loader(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)size, (void)unused;
    if (object->dlpi_addr != _r_debug.r_ldbase)
        return 0;
    const uintptr_t step = _Alignof(pthread_mutex_t);
    int tid = (int)SYSCALL(SYS_gettid);
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        if (segment->p_type != PT_LOAD || !(segment->p_flags & PF_W))
            continue;
        uintptr_t start = object->dlpi_addr + segment->p_vaddr;
        for (uintptr_t at = (start + step - 1) & -step;
             at + LOADER_LOCKS * sizeof(pthread_mutex_t) <= start + segment->p_memsz; at += step)
            if (are_loader_locks((const pthread_mutex_t *)at, tid))
                loader_locks = (pthread_mutex_t *)at;
    }
    return 1;
}

/* Before glibc 2.34 the loader's locks do nothing until libpthread's constructor has run. */
__attribute__((constructor)) static void find_loader_locks(void)
{
    __typeof__(dl_iterate_phdr) *iterate = glibc_own_function("dl_iterate_phdr");
    if (iterate)
        iterate(search_loader, NULL);
}
