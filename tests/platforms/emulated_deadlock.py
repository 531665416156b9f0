"""A deadlock recorded on aarch64, under qemu, is reported by the commands of both processors."""

import json
import os
import subprocess
import time
import unittest
from pathlib import Path

from harness import LOCKSCOPE, TIME_LIMIT, Case, clean_environment, findings, run

CROSS_BUILD = Path(os.environ["CROSS_BUILD"])
SYSROOT = os.environ["QEMU_LD_PREFIX"]


class EmulatedDeadlock(Case):
    def deadlocks(self, *command):
        result = run(*command, "report", "--format", "json", "--sysroot", SYSROOT, self.directory)
        return findings(json.loads(result.stdout), "deadlock") if result.returncode == 0 else []

    def hang(self, mutex):
        self.directory = self.scratch()
        command = ["qemu-aarch64", "-E", f"LD_PRELOAD={CROSS_BUILD}/liblockscope.so",
                   CROSS_BUILD / "tests/platforms/deadlock"]
        environment = clean_environment(LOCKSCOPE_OUTPUT=self.directory, LOCKSCOPE_MUTEX=mutex)
        deadline = time.monotonic() + TIME_LIMIT
        with subprocess.Popen(command, env=environment) as process:
            while (process.poll() is None and time.monotonic() < deadline
                   and not self.deadlocks(LOCKSCOPE)):
                time.sleep(0.1)
            process.kill()

    def test_it_has_true_stacks(self):
        for mutex in ("native", "mcs"):
            self.hang(mutex)
            for command in ([LOCKSCOPE], ["qemu-aarch64", CROSS_BUILD / "lockscope"]):
                with self.subTest(mutex=mutex, command=command[0]):
                    (deadlock,) = self.deadlocks(*command)
                    stacks = [[frame["function"] for frame in step["wants"]["stack"]
                               if (frame.get("file") or "").endswith("deadlock.c")]
                              for step in deadlock["steps"]]
                    self.assertCountEqual(stacks, [["take_both", "forward", "main"],
                                                   ["take_both", "on_signal", "spin", "backward"]])


if __name__ == "__main__":
    unittest.main()
