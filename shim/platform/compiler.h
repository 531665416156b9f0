/* The compiler's extensions that the library uses, by name. */
#ifndef SHIM_PLATFORM_COMPILER_H
#define SHIM_PLATFORM_COMPILER_H

#define EXPORT __attribute__((visibility("default")))
#define HIDDEN __attribute__((visibility("hidden")))
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define OUT_OF_LINE __attribute__((noinline))
#define FLATTENED __attribute__((flatten)) /* all that it calls is inlined, unless OUT_OF_LINE */
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* Also exports `function` under the name that programs built for an old glibc use. */
#define OLD_ALIAS(function)                                                               \
    __asm__(".globl __" #function "\n.type __" #function ", %function\n.set __" #function \
            ", " #function)

/* PAGE_BYTES is the smallest page of any processor; see page_bytes() in processor.h. */
enum { PAGE_BYTES = 4096, CACHE_LINE_BYTES = 64 };

#endif
