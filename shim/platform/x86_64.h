/* x86-64. Include it through processor.h, which describes each name. */
#ifndef SHIM_PLATFORM_X86_64_H
#define SHIM_PLATFORM_X86_64_H

#include <stdbool.h>
#include <stdint.h>

#include "shim/platform/compiler.h"

#define HAS_LINK_REGISTER 0
#define KERNEL_RETURNS_FROM_SIGNAL 0

enum { MOST_PAGE_BYTES = 4096, DWARF_FP = 6, DWARF_SP = 7 };

ALWAYS_INLINE void cpu_relax(void)
{
    __builtin_ia32_pause();
}

ALWAYS_INLINE uint64_t cycle_counter(void)
{
    return __builtin_ia32_rdtsc();
}

ALWAYS_INLINE void prefetch_for_writing(const void *address)
{
    __asm__("prefetchw %0" : : "m"(*(const char *)address));
}

static inline long raw_syscall(long number, long a, long b, long c, long d, long e, long f)
{
    register long r10 __asm__("r10") = d;
    register long r8 __asm__("r8") = e;
    register long r9 __asm__("r9") = f;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return number;
}

/* Volatile: a coroutine may move to another thread between two calls. */
ALWAYS_INLINE int thread_word(intptr_t offset)
{
    int word;
    __asm__ volatile("mov %%fs:(%1), %0" : "=r"(word) : "r"(offset));
    return word;
}

static inline uintptr_t thread_pointer(void)
{
    uintptr_t pointer;
    __asm__("mov %%fs:0, %0" : "=r"(pointer));
    return pointer;
}

ALWAYS_INLINE uintptr_t code_address(uintptr_t word)
{
    return word;
}

ALWAYS_INLINE uintptr_t untagged(uintptr_t pointer)
{
    return pointer;
}

/* There is no link register, and glibc's signal return has an unwind table. */
enum { SIGNAL_LINK_OFFSET = 0, SIGNAL_SP_OFFSET = 0, SIGNAL_FP_OFFSET = 0, SIGNAL_PC_OFFSET = 0 };

static inline bool is_signal_return(const void *code)
{
    (void)code;
    return false;
}

/* %rax counts a variadic call's vector arguments. Seven words leave the stack aligned. */
#define FORWARDING_CODE(choose)                                             \
    "endbr64\n"                                                             \
    "sub $56, %rsp\n.cfi_adjust_cfa_offset 56\n"                            \
    "mov %rdi, (%rsp)\nmov %rsi, 8(%rsp)\nmov %rdx, 16(%rsp)\n"             \
    "mov %rcx, 24(%rsp)\nmov %r8, 32(%rsp)\nmov %r9, 40(%rsp)\n"            \
    "mov %rax, 48(%rsp)\n"                                                  \
    "mov %rsp, %rdi\nmov 56(%rsp), %rsi\ncall " choose "\nmov %rax, %r11\n" \
    "mov (%rsp), %rdi\nmov 8(%rsp), %rsi\nmov 16(%rsp), %rdx\n"             \
    "mov 24(%rsp), %rcx\nmov 32(%rsp), %r8\nmov 40(%rsp), %r9\n"            \
    "mov 48(%rsp), %rax\n"                                                  \
    "add $56, %rsp\n.cfi_adjust_cfa_offset -56\n"                           \
    "jmp *%r11\n"

#endif
