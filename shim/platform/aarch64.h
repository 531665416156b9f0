/* aarch64. Include it through processor.h, which describes each name. The instructions for pointer
 * authentication and branch targets are written as hints, which older processors ignore. */
#ifndef SHIM_PLATFORM_AARCH64_H
#define SHIM_PLATFORM_AARCH64_H

#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/ucontext.h>

#include "shim/platform/compiler.h"

#define HAS_LINK_REGISTER 1
#define KERNEL_RETURNS_FROM_SIGNAL 1

enum { MOST_PAGE_BYTES = 65536, DWARF_FP = 29, DWARF_SP = 31 };

/* `yield` takes no time on a core with one hardware thread; `isb` drains the pipeline. */
ALWAYS_INLINE void cpu_relax(void)
{
    __asm__ volatile("isb" ::: "memory");
}

/* The counter runs at 25 MHz on some machines and 1 GHz on others. The shift scales its frequency
 * to between 2^31 and 2^32. */
ALWAYS_INLINE uint64_t cycle_counter(void)
{
    uint64_t count;
    uint64_t frequency;
    __asm__ volatile("mrs %0, cntvct_el0" : "=r"(count));
    __asm__("mrs %0, cntfrq_el0" : "=r"(frequency));
    return count << __builtin_clz((uint32_t)frequency | 1);
}

ALWAYS_INLINE void prefetch_for_writing(const void *address)
{
    __builtin_prefetch(address, 1);
}

static inline long raw_syscall(long number, long a, long b, long c, long d, long e, long f)
{
    register long x8 __asm__("x8") = number;
    register long x0 __asm__("x0") = a;
    register long x1 __asm__("x1") = b;
    register long x2 __asm__("x2") = c;
    register long x3 __asm__("x3") = d;
    register long x4 __asm__("x4") = e;
    register long x5 __asm__("x5") = f;
    __asm__ volatile("svc 0"
                     : "+r"(x0)
                     : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5)
                     : "memory");
    return x0;
}

ALWAYS_INLINE uintptr_t thread_pointer(void)
{
    return (uintptr_t)__builtin_thread_pointer();
}

ALWAYS_INLINE int thread_word(intptr_t offset)
{
    return *(const volatile int *)(thread_pointer() + offset);
}

ALWAYS_INLINE uintptr_t code_address(uintptr_t word)
{
    register uintptr_t link __asm__("x30") = word;
    __asm__("hint 7" : "+r"(link)); /* xpaclri */
    return link;
}

ALWAYS_INLINE uintptr_t untagged(uintptr_t pointer)
{
    return pointer & UINTPTR_MAX >> 8;
}

/* The kernel's signal frame is a siginfo_t and then a ucontext_t. */
enum {
    SIGNAL_SP_OFFSET = sizeof(siginfo_t) + offsetof(ucontext_t, uc_mcontext.sp),
    SIGNAL_FP_OFFSET = sizeof(siginfo_t) + offsetof(ucontext_t, uc_mcontext.regs[29]),
    SIGNAL_PC_OFFSET = sizeof(siginfo_t) + offsetof(ucontext_t, uc_mcontext.pc),
    SIGNAL_LINK_OFFSET = (int)offsetof(mcontext_t, regs[30]) - (int)offsetof(mcontext_t, pc),
};

/* mov x8, SYS_rt_sigreturn; svc 0 */
static inline bool is_signal_return(const void *code)
{
    const uint32_t *instructions = code;
    return instructions[0] == 0xd2801168 && instructions[1] == 0xd4000001;
}

/* Hint 34 is `bti c`, which also accepts a jump through x16. */
#define FORWARDING_CODE(choose)                                               \
    "hint 34\n"                                                               \
    "stp x29, x30, [sp, -96]!\n"                                              \
    ".cfi_adjust_cfa_offset 96\n.cfi_offset x29, -96\n.cfi_offset x30, -88\n" \
    "mov x29, sp\n"                                                           \
    "stp x0, x1, [sp, 16]\nstp x2, x3, [sp, 32]\nstp x4, x5, [sp, 48]\n"      \
    "stp x6, x7, [sp, 64]\nstr x8, [sp, 80]\n"                                \
    "add x0, sp, 16\nmov x1, x30\nbl " choose "\nmov x16, x0\n"               \
    "ldp x0, x1, [sp, 16]\nldp x2, x3, [sp, 32]\nldp x4, x5, [sp, 48]\n"      \
    "ldp x6, x7, [sp, 64]\nldr x8, [sp, 80]\n"                                \
    "ldp x29, x30, [sp], 96\n"                                                \
    ".cfi_adjust_cfa_offset -96\n.cfi_restore x29\n.cfi_restore x30\n"        \
    "br x16\n"

#endif
