#!/bin/sh
# Builds and tests on the other supported platforms; docs/platforms.md describes each part.
# Usage: ./bootstrap check-platforms [PART...]
set -eu
cd "$(dirname "$0")/../.."
. tests/platforms/common.sh
. tests/platforms/cross.sh
. tests/platforms/machine.sh
. tests/platforms/rhel.sh
. tests/platforms/root.sh

PARTS='debian11 debian13 rhel oldest_library aarch64 arm_kernel packages recipes'
CROSS_LIBRARIES='libc6-dev libdebuginfod-dev libdw-dev libiberty-dev liblzma-dev libncurses-dev
    uthash-dev zlib1g-dev'
CROSS_TEST_LIBRARIES='libcmocka-dev libglib2.0-dev libstdc++6 libunwind-dev relacy-dev'
MACHINE_PACKAGES='binutils coreutils dash g++ gdb mount python3 util-linux'

# check_in_root NAME SUITE
check_in_root() {
    make_root "$1" "$2"
    in_root "$1" /source/bootstrap packages check-without-browser
    [ -e "$WORK/$1/build/Makefile" ] || in_root "$1" /source/configure --quiet --enable-werror
    in_root "$1" make --silent -j"$JOBS" check
    list_skips "$WORK/$1/build"
}

debian11() {
    check_in_root debian11 bullseye
}

debian13() {
    check_in_root debian13 trixie
}

# Only on request, since it changes from day to day.
unstable() {
    check_in_root sid sid
}

# One build, on the oldest glibc. The later ones run the tests that depend on glibc's internals.
rhel() {
    if ! command -v micromamba >/dev/null; then
        say "SKIPPED rhel: it needs micromamba, to fetch RHEL's glibc from conda-forge"
        return
    fi
    make_rhel_root
    tests=
    for version in $RHEL_GLIBCS; do
        use_rhel_glibc "$version"
        say "$(in_rhel getconf GNU_LIBC_VERSION)"
        [ -e "$WORK/rhel/build/Makefile" ] || in_rhel /source/configure --quiet --enable-werror
        in_rhel make --silent -j"$JOBS" check ${tests:+TESTS="$tests"}
        [ -n "$tests" ] || list_skips "$WORK/rhel/build"
        tests="$(preloaded_tests "$WORK/rhel/build") $(echo tests/field/test_*.py tests/inspect/test_*.py)"
    done
}

# The tests in the build directory $1 that preload the library themselves.
preloaded_tests() {
    (cd "$1" && find tests/shim tests/algorithms -name 'test_*.trs' | sed 's/trs$/py/' | sort) |
        while read -r test; do [ ! -e "$test" ] || printf '%s ' "$test"; done
}

# Needs the builds of the two parts above.
oldest_library() {
    library=$WORK/debian11/build/liblockscope.so
    tests=$(preloaded_tests "$WORK/debian13/build")
    say "the library of Debian 11 on this machine"
    TEST_LIBRARY=$library make --silent -C "$BUILD" -j"$JOBS" check TESTS="$tests"
    say "the library of Debian 11 on Debian 13"
    install -D "$library" "$WORK/debian13/oldest/liblockscope.so"
    in_root debian13 TEST_LIBRARY=/oldest/liblockscope.so make --silent -j"$JOBS" check TESTS="$tests"
}

# Debian 12's qemu ignores MADV_WIPEONFORK, so this takes Debian 13's, which is linked statically.
aarch64() {
    make_root debian13 trixie
    in_root debian13 DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends qemu-user
    # shellcheck disable=SC2086 # lists of names
    make_sysroot $CROSS_LIBRARIES $CROSS_TEST_LIBRARIES $MACHINE_PACKAGES
    cross_make check TESTS= >/dev/null
    TEST_SKIPS=$PWD/tests/platforms/emulation.skips QEMU_LD_PREFIX=$SYSROOT \
        tests/platforms/emulate.sh "$WORK/debian13/usr/bin/qemu-aarch64" \
        make --silent -C "$CROSS_BUILD" -j"$JOBS" check
    list_skips "$CROSS_BUILD"
}

# Needs the build of the part above.
arm_kernel() {
    fetch_kernel
    make_archive
    run_machine
}

# Builds the packages in one new root, and tries them in another.
packages() {
    make_root packaging bookworm
    in_root packaging /source/tests/platforms/package.sh build
    rm -rf --one-file-system "$WORK/fresh"
    make_root fresh bookworm
    mkdir "$WORK/fresh/build"
    cp "$WORK"/packaging/build/*.deb "$WORK/fresh/build/"
    in_root fresh /source/tests/platforms/package.sh try
}

# Needs the root that the part above leaves.
recipes() {
    make --silent -C "$BUILD" tests/platforms/deadlock tests/shim/platform/confine
    TEST_BUILD_DIR=$BUILD PYTHONPATH=tests/support ROOT=$WORK/fresh python3 -B tests/platforms/recipes.py
}

# For CI. It needs no root directory.
quick() {
    # shellcheck disable=SC2086 # a list of names
    [ -e "$SYSROOT/packages" ] || make_sysroot $CROSS_LIBRARIES
    cross_make liblockscope.so lockscope tests/platforms/deadlock
    TEST_BUILD_DIR=$BUILD PYTHONPATH=tests/support CROSS_BUILD=$CROSS_BUILD \
        QEMU_LD_PREFIX=$SYSROOT python3 -B tests/platforms/emulated_deadlock.py
}

# Each part runs in a shell of its own, since `set -e` does not act inside a condition.
if [ "${1-}" = --part ]; then
    "$2"
    exit
fi
# shellcheck disable=SC2086 # a list of names
[ $# -gt 0 ] || set -- $PARTS
for part; do
    case " $PARTS quick unstable " in *" $part "*) ;; *) say "no part '$part'; there are: $PARTS unstable" && exit 2 ;; esac
done
export_source
failed=
for part; do
    say "== $part"
    tests/platforms/check.sh --part "$part" || failed="$failed $part"
done
[ -z "$failed" ] || { say "failed:$failed" && exit 1; }
say "passed: $*"
