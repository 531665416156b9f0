/* What the library needs of the processor. Each processor has one header, which defines:
 *
 *   cpu_relax()                One turn of a spin, 10 to 50 ns.
 *   cycle_counter()            A cheap clock of 2 to 4 ticks a nanosecond. It may jump.
 *   prefetch_for_writing()     Reading a contended line and then writing it would fetch it twice.
 *   raw_syscall()              See syscall.h.
 *   thread_pointer()           The register that locates the thread's own storage.
 *   thread_word()              The int at an offset from it.
 *   HAS_LINK_REGISTER          Whether a call leaves its return address in a register.
 *   code_address()             A return address from the stack, without its authentication code.
 *   untagged()                 A pointer without the tag that the processor ignores.
 *   FORWARDING_CODE()          The body of FORWARDING_ENTRY below.
 *   MOST_PAGE_BYTES            The largest page that a kernel may use.
 *   DWARF_SP, DWARF_FP         Register numbers in unwind tables.
 *   SIGNAL_LINK_OFFSET         In a signal frame, from the saved program counter to the saved link
 *                              register.
 *   KERNEL_RETURNS_FROM_SIGNAL Whether a signal handler returns into the kernel's code and not
 *                              glibc's. is_signal_return() then recognizes that code, and
 *                              SIGNAL_{SP,FP,PC}_OFFSET locate the saved registers. */
#ifndef SHIM_PLATFORM_PROCESSOR_H
#define SHIM_PLATFORM_PROCESSOR_H

#include <stddef.h>
#include <sys/auxv.h>

#if defined(__x86_64__)
#include "shim/platform/x86_64.h"
#elif defined(__aarch64__)
#include "shim/platform/aarch64.h"
#else
#error "shim/platform/ has no header for this processor"
#endif

/* The kernel's page size, for mmap and madvise. PAGE_BYTES divides it. */
static inline size_t page_bytes(void)
{
    return getauxval(AT_PAGESZ);
}

/* Exports the function `name`, which asks `choose` for a function and jumps to it with the
 * arguments, the stack and the return address as the program left them. That suits a function that
 * returns twice, switches stacks or looks at its return address. CALLER works in the chosen
 * function. Floating-point arguments are not kept. The body of `choose` follows the macro:
 *
 *     FORWARDING_ENTRY(syscall, choose_syscall)
 *     {
 *         return arguments[0] == SYS_futex ? (void *)record_futex : (void *)NEXT(syscall);
 *     }
 *
 * It sees the first six `arguments`, and the program's `return_address`. */
#define FORWARDING_ENTRY(name, choose)                                                             \
    HIDDEN void *choose(const long arguments[6], const void *return_address);                      \
    __asm__(".pushsection .text\n.p2align 6\n.globl " #name "\n.type " #name ", %function\n" #name \
            ":\n.cfi_startproc\n" FORWARDING_CODE(#choose) ".cfi_endproc\n.size " #name            \
                                                           ", .-" #name "\n.popsection");          \
    __attribute__((used)) void *choose(__attribute__((unused)) const long arguments[6],            \
                                       __attribute__((unused)) const void *return_address)

#endif
