"""What the end-to-end tests share: paths, and running a program under the library."""

import fnmatch
import functools
import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TEST_BUILD_DIR", SOURCE / "build"))
LOCKSCOPE = BUILD / "lockscope"
LIBRARY = Path(os.environ.get("TEST_LIBRARY", BUILD / "liblockscope.so"))
TIME_LIMIT = 120


def report_skip(result, test, reason):
    """Names a skipped test with its reason. With TEST_NO_SKIPS set, as in CI, the test fails."""
    print(f"\nSKIPPED {test.id()}: {reason}", file=sys.stderr)
    if os.environ.get("TEST_NO_SKIPS"):
        result.failures.append((test, f"skipped although TEST_NO_SKIPS is set: {reason}\n"))
    else:
        result.skipped.append((test, reason))


unittest.TestResult.addSkip = report_skip


def listed_skip(test):
    """Why the file TEST_SKIPS rules out this test, or None. Its format is in run_test.sh."""
    name = f"{os.path.relpath(os.path.realpath(sys.argv[0]), SOURCE)}:{test.id().split('.', 1)[1]}"
    reason = None
    for line in Path(os.environ.get("TEST_SKIPS", os.devnull)).read_text().splitlines():
        if not line.startswith(" "):
            reason = line
        elif fnmatch.fnmatch(name, line.strip()):
            return reason
    return None


def clean_environment(**variables):
    """The caller's environment without lockscope's variables, plus the given ones."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith("LOCKSCOPE_")}
    return kept | {k: str(v) for k, v in variables.items()}


def run(*command, env=None, **arguments):
    arguments = {"timeout": TIME_LIMIT, "text": True, "capture_output": True} | arguments
    if arguments["text"]:
        arguments.setdefault("errors", "replace")
    return subprocess.run([str(word) for word in command], env=env or clean_environment(),
                          check=False, **arguments)


def needs_cxx20_waits(test):
    """Skips a test where the C++ library has no latch, semaphore or atomic wait: before GCC 11."""
    return unittest.skipUnless(has_cxx20_waits(), "needs the C++ library of GCC 11 or later")(test)


@functools.lru_cache(maxsize=None)
def has_cxx20_waits():
    return run("g++", "-std=c++20", "-E", "-x", "c++", "-",
               input="#if !__has_include(<latch>)\n#error\n#endif\n").returncode == 0


def findings(report, *kinds):
    return [finding for finding in report["findings"] if finding["kind"] in kinds]


class Case(unittest.TestCase):
    """A test with a scratch directory of its own, `self.directory`."""

    def setUp(self):
        if listed_skip(self):
            self.skipTest(listed_skip(self))
        self.directory = self.scratch()

    def scratch(self):
        directory = tempfile.TemporaryDirectory(prefix="lockscope-test-")
        self.addCleanup(directory.cleanup)
        return Path(directory.name)

    def environment(self, **options):
        """Preloads the library; `mutex="ticket"` sets LOCKSCOPE_MUTEX."""
        options = {"output": self.directory} | options
        variables = {f"LOCKSCOPE_{name.upper()}": value for name, value in options.items()}
        return clean_environment(LD_PRELOAD=LIBRARY, **variables)

    def record(self, *command, **options):
        """Runs a program that must succeed."""
        result = run(*command, env=self.environment(**options))
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        return result

    def start(self, *command, **options):
        """Starts a program with pipes to its stdin and stdout; it is killed when the test ends."""
        process = subprocess.Popen([str(word) for word in command], text=True,
                                   env=self.environment(**options),
                                   stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def traces(self):
        return sorted(self.directory.glob("*.trace"))

    def report(self, *arguments):
        """The JSON report on the arguments, or on the scratch directory."""
        result = run(LOCKSCOPE, "report", "--format", "json", *(arguments or [self.directory]))
        self.assertEqual(result.returncode, 0, result.stderr)
        return json.loads(result.stdout)
