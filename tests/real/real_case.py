"""What the checks on real programs share: the lineups to run under, and the review of a trace."""

import os
import shutil
import subprocess

from harness import Case, findings, run
from lineups import NATIVE, describe

SEARCH_PATH = os.pathsep.join([os.environ.get("PATH", os.defpath), "/usr/sbin", "/sbin"])
ALARMS = ("deadlock", "probable-hang", "potential-deadlock", "misuse")
PRIMITIVES = {"mutex": "mutex", "rwlock": "rwlock", "semaphore": "sem", "barrier": "barrier"}


def quick(test):
    """Marks a check as one of the subset that CI runs."""
    test.quick = True
    return test


def places(finding):
    """The functions and modules in a finding's stacks."""
    uses = [step[side] for step in finding["steps"] for side in ("holds", "wants") if step[side]]
    return " ".join(f"{frame['function']} {frame['module']}"
                    for use in uses for frame in use["stack"] or [])


class RealCase(Case):
    """One check under one lineup. The runner makes an instance for each pair."""

    prefix = ""  # of its checks' names
    only_native = False
    maxDiff = None

    def __init__(self, name="runTest", lineup=NATIVE, keep=None):
        super().__init__(name)
        self.lineup, self.keep = lineup, keep

    def __str__(self):
        return f"{self.prefix}{self._testMethodName.removeprefix('test_')} [{describe(self.lineup)}]"

    def shortDescription(self):
        return None

    def setUp(self):
        super().setUp()
        self.work = self.scratch()
        if self.keep:
            name = f"{str(self).split()[0]}.{self.lineup['mutex']}"
            self.addCleanup(shutil.copytree, self.directory, self.keep / name, dirs_exist_ok=True)

    def program(self, name, package):
        return shutil.which(name, path=SEARCH_PATH) or self.skipTest(f"{name}: install {package}")

    def library(self, name, package):
        cache = run(self.program("ldconfig", "libc-bin"), "-p").stdout
        paths = [line.split()[-1] for line in cache.splitlines() if line.endswith("/" + name)]
        return paths[0] if paths else self.skipTest(f"{name}: install {package}")

    def environment(self, **options):
        return super().environment(**self.lineup | options)

    def succeed(self, *command, env=None, **arguments):
        """The output of a program that must succeed; it is not preloaded unless `env` says so."""
        result = run(*command, env=env, cwd=self.work, **arguments)
        self.assertEqual(result.returncode, 0, f"{result.stdout[-2000:]}{result.stderr[-2000:]}")
        return result.stdout

    def preloaded(self, *command, **arguments):
        """Everything that a program printed, under the library."""
        result = run(*command, env=self.environment(), cwd=self.work, capture_output=False,
                     stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **arguments)
        self.assertEqual(result.returncode, 0, result.stdout[-4000:])
        return result.stdout

    def review(self, true_findings=()):
        """Checks that the recording is whole, that the lineup was in force, and that every alarm
        is among the true ones: pairs of a kind and a function or module in its stacks."""
        report = self.report()
        self.assertTrue(report["complete"], report["warnings"])
        used = [lock for lock in report["locks"]
                if lock["acquisitions"] and lock["type"] in PRIMITIVES]
        self.assertTrue(any(lock["algorithm"] == self.lineup[PRIMITIVES[lock["type"]]]
                            for lock in used), "no lock was recorded with the chosen algorithm")
        unexplained = [f"{alarm['kind']}: {alarm['summary']}" for alarm in findings(report, *ALARMS)
                       if not any(kind == alarm["kind"] and place in places(alarm)
                                  for kind, place in true_findings)]
        self.assertEqual(unexplained, [])
        return report
