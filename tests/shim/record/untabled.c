/* Built with frame pointers, and with neither unwind tables nor debug information. */
#include <stdint.h>

#include "tests/shim/record/call_paths.h"

static volatile int sink;

static FRAME void untabled_inner(void (*function)(void))
{
    function();
    sink = 1;
}

void untabled_outer(void (*function)(void))
{
    untabled_inner(function);
    sink = 2;
}

static FRAME void copy_own_frame_record(volatile uintptr_t record[2])
{
    const uintptr_t *own = __builtin_frame_address(0);
    record[0] = own[0];
    record[1] = own[1];
}

static FRAME void returned_long_ago(volatile uintptr_t record[2])
{
    copy_own_frame_record(record);
    sink = 3;
}

void call_with_frame_pointer(void (*function)(void), volatile uintptr_t *record);
__asm__(".text\n"
        ".type call_with_frame_pointer, %function\n"
        "call_with_frame_pointer:\n"
#ifdef __x86_64__
        "push %rbp\nmov %rsi, %rbp\ncall *%rdi\npop %rbp\nret\n"
#else
        "stp x29, x30, [sp, -16]!\nmov x29, x1\nblr x0\nldp x29, x30, [sp], 16\nret\n"
#endif
        ".size call_with_frame_pointer, . - call_with_frame_pointer");

void untabled_with_stale_pointer(void (*function)(void))
{
    volatile uintptr_t record[2];
    returned_long_ago(record);
    call_with_frame_pointer(function, record);
    sink = 4;
}
