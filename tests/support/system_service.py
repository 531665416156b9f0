"""systemd's SystemCallFilter=@system-service, for tests/shim/platform/confine."""

import os
import re
import shlex

from harness import BUILD, SOURCE, run

CONFINE = BUILD / "tests/shim/platform/confine"
LISTING = (SOURCE / "tests/support/system_service.txt").read_text()
SYSTEM_SERVICE = set(LISTING.split("\n", 1)[1].split())


def allowed_numbers():
    compiler = shlex.split(os.environ.get("CC", "cc"))
    macros = run(*compiler, "-E", "-dM", "-", input="#include <sys/syscall.h>\n").stdout
    values = dict(re.findall(r"#define (__NR\w+) (\w+)", macros))  # a number, or another of them
    values.setdefault("__NR_clone3", "435")  # glibc may be newer than the kernel's headers
    return ",".join(values.get(value, value) for name, value in values.items()
                    if name.removeprefix("__NR_") in SYSTEM_SERVICE)
