# shellcheck shell=sh
# An emulated ARM machine with a real kernel: Debian 13's, with 16K pages. It has no disk and no
# network. Its root directory is an archive of the cross build and of arm64 packages.

MACHINE=$WORK/debian13/machine
# Those for which qemu's user mode is not enough.
MACHINE_TESTS=${MACHINE_TESTS:-'tests/commands/confirm/test_confirm.py tests/commands/test_watching.py
    tests/detect/hang/test_hangs.py tests/detect/hang/test_verdicts.py tests/detect/test_verdicts.py
    tests/field/test_field.py tests/inspect/test_command.py tests/inspect/test_stacks.py
    tests/inspect/test_waits.py tests/shim/platform/test_system_calls.py tests/shim/test_calls.py
    tests/shim/test_faults.py tests/shim/test_processes.py tests/shim/events/test_futexes.py'}

fetch_kernel() {
    [ ! -e "$MACHINE/kernel" ] || return 0
    mkdir -p "$MACHINE"
    # shellcheck disable=SC2016 # for the inner shell
    in_root debian13 DEBIAN_FRONTEND=noninteractive sh -euc '
        dpkg --add-architecture arm64
        apt-get update -qq
        apt-get install -qq --no-install-recommends qemu-system-arm
        cd /machine
        apt-get download -qq "$(apt-cache depends linux-image-arm64-16k:arm64 |
            sed -n "s/.*Depends: //p" | head -n 1)"
        dpkg-deb --fsys-tarfile ./*.deb | tar -x --wildcards -O "./boot/vmlinuz*" >kernel'
}

write_init() {
    cat <<END
#!/bin/sh
export PATH=/usr/bin:/bin:/usr/sbin:/sbin LANG=C.UTF-8 CC=gcc TEST_BUILD_DIR=$CROSS_BUILD
export PYTHONPATH=tests/support TEST_SKIPS=$WORK/source/tests/platforms/machine.skips
mkdir -p /proc /sys /dev /tmp
mount -t proc none /proc && mount -t sysfs none /sys && mount -t devtmpfs none /dev
mkdir /dev/shm && mount -t tmpfs none /dev/shm && mount -t tmpfs none /tmp/tests --mkdir
export TMPDIR=/tmp/tests
cd $WORK/source
for test in $(echo "$MACHINE_TESTS" | xargs); do
    if python3 \$test; then echo PASS: \$test; else echo FAIL: \$test; fi
done
echo FINISHED
echo o >/proc/sysrq-trigger
sleep 60
END
}

make_archive() (
    root=$MACHINE/root
    rm -rf "$root"
    cp -al "$SYSROOT" "$root"
    mkdir -p "$root$WORK"
    cp -al "$WORK/source" "$CROSS_BUILD" "$root$WORK"
    cp /etc/passwd /etc/group "$root/etc/"
    write_init >"$root/init"
    chmod +x "$root/init"
    cd "$root" || exit
    find . ! -path './usr/share/doc/*' ! -path ".$CROSS_BUILD/*.[ao]" |
        cpio --quiet --create --format newc >"$MACHINE/archive"
)

# Prints the console, and fails unless every test passed.
run_machine() {
    in_root debian13 qemu-system-aarch64 -machine virt -cpu max,pauth-impdef=on -smp "$JOBS" -m 6G \
        -nic none -nographic -no-reboot -kernel /machine/kernel -initrd /machine/archive \
        -append 'quiet panic=-1' </dev/null | tee "$MACHINE/console"
    grep -q ^FINISHED "$MACHINE/console" && ! grep -q '^FAIL: tests/' "$MACHINE/console"
}
