AC_INIT([lockscope], [0.2.0])
AC_CONFIG_SRCDIR([common/trace_format.h])
AC_CONFIG_AUX_DIR([build-aux])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])
AC_CANONICAL_HOST
AC_PROG_CC
AC_PROG_CXX
AM_PROG_AR
AC_PROG_RANLIB
m4_ifndef([PKG_PROG_PKG_CONFIG], [m4_fatal([pkg.m4 is missing: install the package pkg-config])])
PKG_PROG_PKG_CONFIG

AS_CASE([$host], [x86_64-*linux-gnu | aarch64-*linux-gnu], [],
        [AC_MSG_ERROR([lockscope needs Linux with glibc on x86-64 or aarch64; this is $host])])
AC_CHECK_HEADER([threads.h], [], [AC_MSG_ERROR([lockscope needs glibc 2.28 or later])])

dnl MISSING(what, Debian package)
AC_DEFUN([MISSING], [AC_MSG_ERROR([$1 is missing: install the package $2])])
AS_IF([test -z "$PKG_CONFIG"], [MISSING([pkg-config], [pkg-config])])
AC_CHECK_HEADER([uthash.h], [], [MISSING([uthash], [uthash-dev])])
AC_CHECK_LIB([iberty], [cplus_demangle], [:], [MISSING([libiberty], [libiberty-dev])])
PKG_CHECK_MODULES([DW], [libdw libelf], [], [MISSING([libdw], [libdw-dev])])
PKG_CHECK_MODULES([LZMA], [liblzma], [], [MISSING([liblzma], [liblzma-dev])])
AC_CHECK_HEADER([elfutils/debuginfod.h], [], [MISSING([libdebuginfod], [libdebuginfod-dev])])
dnl Before glibc 2.34 these are libraries of their own.
AC_SEARCH_LIBS([dlopen], [dl])
AC_SEARCH_LIBS([pthread_create], [pthread])
PKG_CHECK_MODULES([ZLIB], [zlib], [], [MISSING([zlib], [zlib1g-dev])])
PKG_CHECK_MODULES([CURSES], [ncursesw], [], [MISSING([ncurses], [libncurses-dev])])

dnl What only the tests need does not stop a build: `make check` refuses to start without it.
AC_DEFUN([MISSING_FOR_TESTS], [MISSING_TEST_PACKAGES="$MISSING_TEST_PACKAGES $1"])
MISSING_TEST_PACKAGES=
AC_SUBST([MISSING_TEST_PACKAGES])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [MISSING_FOR_TESTS([libcmocka-dev])])
PKG_CHECK_MODULES([UNWIND], [libunwind-generic], [], [MISSING_FOR_TESTS([libunwind-dev])])
PKG_CHECK_MODULES([GLIB], [glib-2.0], [], [MISSING_FOR_TESTS([libglib2.0-dev])])
AC_CHECK_PROG([HAVE_PYTHON], [python3], [yes], [no])
AS_IF([test "$HAVE_PYTHON" = no], [MISSING_FOR_TESTS([python3])])
AC_LANG_PUSH([C++])
AC_CHECK_HEADER([cstddef], [], [MISSING_FOR_TESTS([g++])], [/* alone */])
AC_MSG_CHECKING([for Relacy])
AC_COMPILE_IFELSE([AC_LANG_SOURCE([[#if !__has_include(<relacy/relacy.hpp>)
                                    #error
                                    #endif]])],
                  [AC_MSG_RESULT([yes])], [AC_MSG_RESULT([no]); MISSING_FOR_TESTS([relacy-dev])])
AC_LANG_POP([C++])

dnl Optimizing the library as a whole inlines each algorithm into its entry points. One partition
dnl keeps the top-level assembly beside the functions that it names.
AC_MSG_CHECKING([whether the library can be optimized at link time])
LTO='-flto -flto-partition=one'
saved_CFLAGS=$CFLAGS
CFLAGS="$CFLAGS -Werror $LTO"
AC_LINK_IFELSE([AC_LANG_SOURCE([int main(void) { return 0; }])], [AC_MSG_RESULT([yes])],
               [AC_MSG_RESULT([no]); LTO=])
CFLAGS=$saved_CFLAGS
AC_SUBST([LTO])

dnl Before version 11, GCC takes some designated initializers for incomplete positional ones.
AC_COMPILE_IFELSE([AC_LANG_SOURCE([[#if __GNUC__ < 11
                                    #error
                                    #endif]])], [], [OLD_COMPILER=-Wno-missing-field-initializers])
AC_SUBST([OLD_COMPILER])

dnl The command finds the library from its own place, so an installed tree can be moved.
libdir_from_bindir=$(
    AS_IF([test "$prefix" = NONE], [prefix=$ac_default_prefix])
    AS_IF([test "$exec_prefix" = NONE], [exec_prefix=$prefix])
    for pass in 1 2; do
        eval "bindir=\"$bindir\" libdir=\"$libdir\""
    done
    realpath -m -s --relative-to="$bindir" "$libdir")
AC_DEFINE_UNQUOTED([LIBDIR_FROM_BINDIR], ["$libdir_from_bindir"])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat compiler warnings as errors])])
AS_IF([test "$enable_werror" = yes], [WERROR=-Werror])
AC_SUBST([WERROR])

AC_ARG_ENABLE([assertions],
              [AS_HELP_STRING([--enable-assertions], [check the invariants of the recorder])])
AS_IF([test "$enable_assertions" = yes], [AC_DEFINE([LOCKSCOPE_ASSERTIONS])])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
AS_IF([test -n "$MISSING_TEST_PACKAGES"],
      [AC_MSG_WARN([make check needs these packages too:$MISSING_TEST_PACKAGES])])
