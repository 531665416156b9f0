"""A hung process for the tests of each format."""

import subprocess

from consumers import LOCKPLAY, eventually
from harness import LOCKSCOPE, clean_environment, run


def inspection(case, format_name):
    """A report on a process with two deadlocked threads, which was started without the library."""
    process = subprocess.Popen(
        [LOCKPLAY, "| lock:a set:1 await:2 lock:b | lock:b set:2 await:1 lock:a"],
        env=clean_environment(), stdout=subprocess.DEVNULL)
    case.addCleanup(process.wait)
    case.addCleanup(process.kill)
    path = case.scratch() / f"report.{format_name}"
    eventually(lambda: run(LOCKSCOPE, "inspect", "--fail-on", "deadlock", "--format", format_name,
                           "-o", path, process.pid), lambda result: result.returncode == 66)
    return path
