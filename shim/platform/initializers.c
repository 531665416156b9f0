/* A clean-up attribute would link the library to libgcc_s, and glibc's clean-up handlers do not run
 * for a C++ exception. So the frame has a personality routine of its own, which every unwinder
 * calls and which needs nothing from it. */
#include "shim/platform/initializers.h"

#include <stddef.h>
#include <unwind.h>

static void (*on_unwinding)(void);

HIDDEN _Unwind_Reason_Code initializer_personality(int version, _Unwind_Action actions);

/* The unwinder passes three more arguments, which are not needed. */
__attribute__((used)) _Unwind_Reason_Code initializer_personality(int version,
                                                                  _Unwind_Action actions)
{
    (void)version;
    if (actions & _UA_CLEANUP_PHASE)
        __atomic_load_n(&on_unwinding, __ATOMIC_RELAXED)();
    return _URC_CONTINUE_UNWIND;
}

OUT_OF_LINE void call_initializer(void (*routine)(void), void (*unwound)(void))
{
    /* Relaxed: each thread reads only after it has stored the same value itself. */
    if (__atomic_load_n(&on_unwinding, __ATOMIC_RELAXED) != unwound)
        __atomic_store_n(&on_unwinding, unwound, __ATOMIC_RELAXED);
    routine();
    /* 0x1b is a 32-bit relative address. Coming last, this also keeps the call from being a jump.
     */
    __asm__ volatile(".cfi_personality 0x1b, initializer_personality" ::: "memory");
}
