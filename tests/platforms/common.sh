# shellcheck shell=sh
# What the scripts of this folder share. They run from the top of a built source tree.

BUILD=$PWD/build
WORK=${PLATFORMS_DIR:-$BUILD/platforms} # roots and builds, kept from run to run
JOBS=${JOBS:-$(nproc)}

say() {
    printf 'platforms: %s\n' "$*" >&2
}

# Makes $WORK/source, the tarball's contents. Files keep their times, so builds are incremental.
export_source() {
    mkdir -p "$WORK"
    make --silent -C "$BUILD" distdir distdir="$WORK/source"
}

# Names each test that was skipped in the build directory $1, with its reason.
list_skips() {
    find "$1" -name '*.trs' | sort | while read -r result; do
        grep -E '^SKIPPED |^\[  SKIPPED \] [a-z_]' "${result%.trs}.log" | sort -u |
            sed "s|^|${result##*/}: |; s|\\.trs:|:|"
    done
}
