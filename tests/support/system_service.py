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
    calls = re.findall(r"#define __NR(?:3264)?_(\w+) (\d+)", macros)
    return ",".join(number for name, number in calls if name in SYSTEM_SERVICE)
