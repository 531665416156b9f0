# shellcheck shell=sh
# The cross build for aarch64, against the arm64 packages of this machine's distribution.

SYSROOT=$WORK/sysroot
CROSS_BUILD=$WORK/aarch64

# An apt with a state of its own, so that the machine gains no architecture.
arm64_apt() {
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User= \
        -o Dir::State="$WORK/apt" -o Dir::State::status=/dev/null -o Dir::Cache="$WORK/apt" \
        -o Debug::NoLocking=true "$@"
}

# Unpacks the packages and all that they depend on.
make_sysroot() {
    [ "$(cat "$SYSROOT/packages" 2>/dev/null)" != "$*" ] || return 0
    say "unpacking arm64 libraries in $SYSROOT"
    mkdir -p "$WORK/apt/lists/partial" "$WORK/apt/archives/partial" "$SYSROOT/usr/lib"
    ln -sfn usr/lib "$SYSROOT/lib"
    arm64_apt update || say "some package lists are missing; trying those at hand"
    arm64_apt install --yes --download-only --no-install-recommends "$@"
    for package in "$WORK"/apt/archives/*.deb; do
        dpkg-deb --fsys-tarfile "$package" | tar -x --keep-directory-symlink -C "$SYSROOT"
    done
    find "$SYSROOT" -type l -lname '/*' | while read -r link; do
        ln -sfnr "$SYSROOT$(readlink "$link")" "$link"
    done
    echo "$*" >"$SYSROOT/packages"
    rm -f "$CROSS_BUILD/Makefile" # it remembers what was missing
}

# Return addresses are signed, as on the distributions that run on ARM servers.
cross_make() (
    export PKG_CONFIG_SYSROOT_DIR="$SYSROOT"
    export PKG_CONFIG_LIBDIR="$SYSROOT/usr/lib/aarch64-linux-gnu/pkgconfig:$SYSROOT/usr/share/pkgconfig"
    mkdir -p "$CROSS_BUILD"
    cd "$CROSS_BUILD" || exit
    flags='-g -O2 -mbranch-protection=standard'
    [ -e Makefile ] || ../source/configure --quiet --enable-werror --host=aarch64-linux-gnu \
        --build="$(../source/build-aux/config.guess)" PKG_CONFIG=pkg-config \
        CC="aarch64-linux-gnu-gcc --sysroot=$SYSROOT" CFLAGS="$flags" \
        CXX="aarch64-linux-gnu-g++ --sysroot=$SYSROOT" CXXFLAGS="$flags" || exit
    make --silent -j"$JOBS" "$@"
)
