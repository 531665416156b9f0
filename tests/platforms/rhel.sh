# shellcheck shell=sh
# A root directory with the glibc of Red Hat Enterprise Linux. Debian's mirrors have none before
# 2.31, so this one is made of conda-forge's packages: its sysroots are RHEL's glibc, and its tools
# run on any of them.

RHEL_GLIBCS='2.28 2.34 2.39' # RHEL 8, 9 and 10
RHEL_TOOLS='sysroot_linux-64=2.28 gcc=12 gxx=12 binutils make pkg-config bash coreutils diffutils
    findutils gawk grep sed tar gzip xz util-linux procps-ng tmux graphviz groff gdb python=3.11
    elfutils zlib liblzma-devel ncurses cmocka libunwind glib'

# conda_install DIRECTORY PACKAGE... installs in that directory of the root.
conda_install() {
    directory=$1
    shift
    micromamba create --quiet --yes --override-channels --channel conda-forge --always-copy \
        --prefix "$WORK/rhel$directory" --relocate-prefix "$directory" "$@"
}

make_rhel_root() (
    [ ! -e "$WORK/rhel/finished" ] || exit 0
    say "making a root with RHEL's glibc in $WORK/rhel"
    rm -rf --one-file-system "$WORK/rhel"
    # shellcheck disable=SC2086 # a list of names
    conda_install /usr $RHEL_TOOLS
    for version in $RHEL_GLIBCS; do
        conda_install "/glibc/$version" "sysroot_linux-64=$version"
    done
    cd "$WORK/rhel" || exit
    mkdir etc proc dev sys root
    mkdir -m 1777 tmp
    cp /etc/passwd /etc/group /etc/hosts etc/
    ln -s usr/bin bin
    ln -sf bash usr/bin/sh
    sed -i '/^\*link:/{n;s/^/--build-id /}' usr/lib/gcc/*/*/specs # as RHEL's compiler does
    rm usr/include/iconv.h # GNU libiconv's, which would hide glibc's
    # conda-forge lacks these. They are headers and static code, so this machine's serve.
    cp -r /usr/include/uthash.h /usr/include/relacy /usr/include/libiberty usr/include/
    cp "$(cc -print-file-name=libiberty.a)" usr/lib/
    touch finished
)

# Every program in the root then runs on that glibc.
use_rhel_glibc() {
    sysroot=/glibc/$1/x86_64-conda-linux-gnu/sysroot
    ln -sfn "$sysroot/lib64" "$WORK/rhel/lib64"
    ln -sfn "$sysroot/usr/lib64" "$WORK/rhel/usr/lib64"
    mkdir -p "$WORK/rhel/usr/lib/locale"
    ln -sfn "$sysroot/usr/lib/locale/C.utf8" "$WORK/rhel/usr/lib/locale/C.utf8"
    ln -sf "$sysroot/usr/bin/ldd" "$sysroot/usr/bin/getconf" "$WORK/rhel/usr/bin/"
}

in_rhel() {
    in_root rhel C_INCLUDE_PATH=/usr/include CPLUS_INCLUDE_PATH=/usr/include LIBRARY_PATH=/usr/lib \
        TEST_SKIPS=/source/tests/platforms/rhel.skips "$@"
}
