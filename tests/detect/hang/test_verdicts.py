"""Each kind of wait in a hang and in its healthy twin, under `inspect` and under `run`.

All scenarios run at once as one family of processes, and findings are told apart by their process's
arguments."""

import contextlib
import json
import os
import shlex
import signal
import subprocess
import time
import unittest

from harness import BUILD, LOCKSCOPE, TIME_LIMIT, Case, clean_environment, findings, run

THREADS = "tests/inspect/threads"
PROCESSES = "tests/inspect/processes"
LIBRARIES = "tests/inspect/libraries"
OWN = "tests/detect/hang/scenarios"
DEADLOCK, PROBABLE, STALL = "deadlock", "probable-hang", "stall"

# The program, its scenario, and the verdicts with the library and without.
CASES = [
    (THREADS, "mutex", DEADLOCK, DEADLOCK),
    (THREADS, "timed", STALL, STALL),
    (THREADS, "owner-exited", DEADLOCK, DEADLOCK),
    (THREADS, "rwlock-read", DEADLOCK, DEADLOCK),
    (THREADS, "rwlock-upgrade", DEADLOCK, STALL),
    (THREADS, "stream", DEADLOCK, DEADLOCK),
    (THREADS, "loader", DEADLOCK, DEADLOCK),
    (THREADS, "once", DEADLOCK, PROBABLE),
    (THREADS, "join", DEADLOCK, DEADLOCK),
    (THREADS, "destroy", STALL, STALL),
    (THREADS, "relock", DEADLOCK, DEADLOCK),
    (THREADS, "condition", STALL, STALL),
    (THREADS, "semaphore", STALL, STALL),
    (THREADS, "barrier", STALL, STALL),
    (THREADS, "handler", DEADLOCK, DEADLOCK),
    (THREADS, "malloc-in-handler", PROBABLE, PROBABLE),
    (PROCESSES, "shared-cycle", DEADLOCK, DEADLOCK),
    (PROCESSES, "shared-owner-died", PROBABLE, PROBABLE),
    (PROCESSES, "inherited-lock", DEADLOCK, DEADLOCK),
    (PROCESSES, "flock-cycle", PROBABLE, PROBABLE),
    (PROCESSES, "file-and-child", PROBABLE, PROBABLE),
    (PROCESSES, "file-inherited", STALL, STALL),
    (PROCESSES, "full-pipe", PROBABLE, PROBABLE),
    (PROCESSES, "quiet-pipe", None, None),
    (PROCESSES, "any-child", None, None),
    (LIBRARIES, "static-initializer", DEADLOCK, PROBABLE),
    (LIBRARIES, "future", STALL, STALL),
    (LIBRARIES, "glib-mutex", DEADLOCK, STALL),
    (LIBRARIES, "exit-with-waiter", STALL, STALL),
    (OWN, "lost-wake-up", PROBABLE, None),
    (OWN, "lost-by-exited-thread", PROBABLE, None),
    (OWN, "missing-signal", PROBABLE, None),
    (OWN, "signal-for-broadcast", PROBABLE, None),
    (OWN, "missing-post", PROBABLE, None),
    (OWN, "left-barrier-early", PROBABLE, STALL),
    (OWN, "wrong-barrier-count", STALL, STALL),
    (OWN, "join-in-exit", STALL, STALL),
    (OWN, "socket-under-lock", STALL, STALL),
    (OWN, "nested-monitor", PROBABLE, STALL),
    (OWN, "two-pipes", PROBABLE, PROBABLE),
    (OWN, "unclosed-pipe", PROBABLE, PROBABLE),
    (OWN, "cancelled-waiter", DEADLOCK, DEADLOCK),
    (OWN, "flush-while-reading", STALL, STALL),
    (OWN, "idle-pool", None, None),
    (OWN, "slow-helper", None, None),
    (OWN, "quiet-server", None, None),
    (OWN, "self-pipe", None, None),
    (OWN, "shutdown-by-signal", None, None),
]
WITH_LIBRARY, WITHOUT_LIBRARY = 2, 3
PLAYS = [(case[0], case[1], twin) for case in CASES
         for twin in (["hung", "healthy"] if case[WITH_LIBRARY] else ["hung"])]


def by_scenario(report):
    """The hangs of each scenario that has any; a twin's name ends in " healthy"."""
    found = {}
    for finding in findings(report, DEADLOCK, PROBABLE, STALL):
        arguments = report["processes"][finding["process"]]["arguments"]
        found.setdefault(" ".join(arguments[1:]).replace(" hung", ""), []).append(finding)
    return found


def verdicts(report):
    return {name: {hang["kind"] for hang in hangs} for name, hangs in by_scenario(report).items()}


def functions(stack):
    return [frame["function"] for frame in stack]


def kill_group(process):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


class Verdicts(Case):
    maxDiff = None

    def start_family(self, *prefix):
        script = "".join(f"(mkdir {number} && cd {number} && "
                         f"exec {shlex.quote(str(BUILD / program))} {name} {twin}) &\n"
                         for number, (program, name, twin) in enumerate(PLAYS))
        process = subprocess.Popen([*prefix, "sh", "-c", f"echo $$\n{script}wait"], text=True,
                                   cwd=self.directory, env=clean_environment(),
                                   stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                                   start_new_session=True)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(kill_group, process)
        shell = int(process.stdout.readline())
        for _ in PLAYS:
            self.assertEqual(process.stdout.readline(), "ready\n")
        return process, shell

    def await_verdicts(self, shell, column):
        """The scenarios reach their last state by themselves, and then stay in it."""
        expected = {case[1]: {case[column]} for case in CASES if case[column]}
        deadline = time.monotonic() + TIME_LIMIT / 4
        while True:
            result = run(LOCKSCOPE, "inspect", "--format", "json", shell)
            self.assertEqual(result.returncode, 0, result.stderr)
            report = json.loads(result.stdout)
            if expected.items() <= verdicts(report).items() or time.monotonic() > deadline:
                self.assertEqual(verdicts(report), expected)
                return report

    def check_stall(self, report):
        [stall] = by_scenario(report)["socket-under-lock"]
        self.assertRegex(stall["summary"], r"^12 threads have waited up to .* for outer\. Thread")
        self.assertIn("is now in recvfrom at fetch (scenarios.c:", stall["summary"])
        self.assertIn("1 more thread waits behind this", stall["reason"])
        self.assertEqual([step["wants"]["name"] for step in stall["steps"][:-1]],
                         ["lock", "outer", "outer"])
        self.assertEqual(stall["steps"][-1]["holds"]["name"], "outer")
        self.assertIn("refresh", functions(stall["steps"][-1]["now"]))
        return stall

    def test_under_inspect(self):
        _, shell = self.start_family()
        report = self.await_verdicts(shell, WITHOUT_LIBRARY)
        self.check_stall(report)
        [cycle] = by_scenario(report)["full-pipe"]
        self.assertEqual(len({step["process"] for step in cycle["steps"]}), 2)
        self.assertIn("The pipe is full", cycle["advice"])

    def test_under_run(self):
        process, shell = self.start_family(LOCKSCOPE, "run", "--format", "json", "--report-file",
                                           "report.json")
        live = self.await_verdicts(shell, WITH_LIBRARY)
        process.terminate()
        self.assertEqual(process.wait(TIME_LIMIT), 128 + signal.SIGTERM)
        report = json.loads((self.directory / "report.json").read_text())
        self.assertEqual(verdicts(report), verdicts(live))
        self.assertIn("took it at refresh (scenarios.c:", self.check_stall(report)["summary"])
        [lost] = by_scenario(report)["lost-wake-up"]
        self.assertRegex(lost["reason"], r"before, at announce \(.*the last signal found no waiter")
        self.assertIn("lost wake-up", lost["advice"])
        self.assertIn("signal handler", by_scenario(report)["handler"][0]["summary"])


if __name__ == "__main__":
    unittest.main()
