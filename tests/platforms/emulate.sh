#!/bin/sh
# emulate.sh QEMU COMMAND... runs a command for which aarch64 programs start under that emulator.
# The handler exists only in a new user namespace, which needs Linux 6.7 or later.
set -eu

if [ "$1" != --inside ]; then
    exec unshare --map-root-user --mount "$0" --inside "$@"
fi
# The ELF header up to the machine; the mask admits both kinds of executable and any system's ABI.
magic='\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\xb7\x00'
mask='\xff\xff\xff\xff\xff\xff\xff\x00\xff\xff\xff\xff\xff\xff\xff\xff\xfe\xff\xff\xff'
mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
printf ':aarch64:M::%s:%s:%s:PF' "$magic" "$mask" "$2" >/proc/sys/fs/binfmt_misc/register
shift 2
exec "$@"
