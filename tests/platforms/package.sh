#!/bin/sh
# Runs in /build of a Debian root: `build` makes the packages there, and `try` uses them.
set -eu
export DEBIAN_FRONTEND=noninteractive

install() {
    apt-get install -qq --no-install-recommends "$@" >/dev/null
}

build() {
    rm -rf lockscope ./*.deb ./*.changes
    cp -a /source lockscope
    install lintian
    apt-get build-dep -qq --no-install-recommends ./lockscope >/dev/null
    (cd lockscope && DEB_BUILD_OPTIONS=nocheck dpkg-buildpackage --build=binary --no-sign)
    lintian --allow-root --fail-on error ./*.changes
}

# The library records by itself; the command comes later, as it would on another machine.
try() {
    install ./liblockscope_*.deb pigz
    mkdir traces
    head -c 20M /dev/zero | LD_PRELOAD=liblockscope.so LOCKSCOPE_OUTPUT=traces pigz -p 4 >/dev/null
    install ./lockscope_*.deb
    lockscope report --format json traces | grep -q '"type": *"mutex"'
    head -c 20M /dev/zero | lockscope run --mutex ticket -o traces -- pigz -p 4 2>report >/dev/null
    grep 'pigz' report
    test -e /usr/share/man/man1/lockscope.1.gz
    test -e /usr/share/bash-completion/completions/lockscope
}

"$1"
