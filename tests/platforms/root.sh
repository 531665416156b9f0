# shellcheck shell=sh
# Debian root directories, made from the mirror that apt uses.

mirror() {
    # shellcheck disable=SC2016 # apt's own placeholder
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1 | grep . ||
        echo http://deb.debian.org/debian
}

# make_root NAME SUITE
make_root() {
    [ ! -e "$WORK/$1/finished" ] || return 0
    say "making a root of Debian $2 in $WORK/$1"
    unshare --mount debootstrap --variant=minbase "$2" "$WORK/$1" "$(mirror)" >"$WORK/$1.log" ||
        { tail "$WORK/$1.log" && return 1; }
    cp /etc/hosts /etc/resolv.conf "$WORK/$1/etc/"
    apt-config dump | grep -i '^Acquire::.*::Proxy' >"$WORK/$1/etc/apt/apt.conf.d/proxy" || true
    printf '#!/bin/sh\nexit 101\n' >"$WORK/$1/usr/sbin/policy-rc.d" # no service starts
    chmod +x "$WORK/$1/usr/sbin/policy-rc.d"
    touch "$WORK/$1/finished"
}

# in_root NAME COMMAND... runs the command with the source at /source. It uses pivot_root, because
# the kernel refuses user namespaces to a process under chroot. The mounts end with the command.
in_root() {
    # shellcheck disable=SC2016 # for the inner shell
    unshare --mount sh -euc '
        root=$1/$2
        mkdir -p "$root/source" "$root/build" "$root/outside"
        mount --bind "$root" "$root"
        mount --bind "$1/source" "$root/source"
        mount -t proc proc "$root/proc"
        mount --rbind /dev "$root/dev"
        mount --rbind /sys "$root/sys"
        shift 2
        cd "$root"
        pivot_root . outside
        umount --lazy /outside
        cd /build
        exec env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin:/sbin:/bin "$@"
    ' sh "$WORK" "$@"
}
