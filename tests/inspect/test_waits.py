"""Each row of the table of waits is recognized with its owner, and its healthy twin is silent."""

import os
import unittest
from typing import NamedTuple, Optional

from harness import findings, needs_cxx20_waits, run
from inspect_case import HANGS, PROGRAMS, InspectCase, functions, tasks, threads, verdicts

SURE, UNSURE = ("deadlock",), ("probable-hang", "stall")


class Row(NamedTuple):
    """What the thread called "waiter" is found to do."""
    program: str
    scenario: str
    function: Optional[str]  # on its stack
    wait: Optional[str]
    owner: Optional[str]  # the name of the thread that can end the wait
    verdicts: tuple = ()  # one of these
    lock: Optional[str] = None  # a part of its name

    def __str__(self):
        return f"{self.program} {self.scenario}"


ONE_PROCESS = [
    Row("threads", "mutex", "mutex", "mutex", "owner", SURE, "second"),
    Row("threads", "recursive", "mutex", "mutex", "owner", SURE, "second"),
    Row("threads", "robust", "mutex", "mutex", "owner", SURE, "second"),
    Row("threads", "timed", "timed", "mutex", "owner", ("stall",), "second"),
    Row("threads", "owner-exited", "owner_exited", "mutex", None, HANGS, "second"),
    Row("threads", "rwlock-read", "rwlock_read", "rwlock", "owner", SURE, "table"),
    Row("threads", "rwlock-write", "rwlock_write", "rwlock", "owner", SURE, "table"),
    Row("threads", "rwlock-upgrade", "rwlock_upgrade", "rwlock", None, UNSURE, "table"),
    Row("threads", "stream", "stream", "stream", "owner", SURE, "stderr"),
    Row("threads", "once", "call_once_in_cycle", "once", "owner", UNSURE, "once"),
    Row("threads", "join", "join", "join", "owner", SURE),
    Row("threads", "destroy", "destroy", "destroy", "owner", UNSURE, "changed"),
    Row("threads", "relock", "relock", "mutex", "waiter", SURE, "second"),
    Row("threads", "condition", "condition", "condition", None, UNSURE, "changed"),
    Row("threads", "semaphore", "semaphore", "semaphore", None, UNSURE, "tokens"),
    Row("threads", "barrier", "barrier", "barrier", None, UNSURE, "meeting"),
    Row("threads", "handler", "on_signal", "mutex", "waiter", SURE, "first"),
    Row("threads", "malloc-in-handler", "allocate_in_handler", "futex", "waiter", UNSURE),
]
BY_NAMES = [
    Row("threads", "loader", "loader", "loader", "owner", SURE, "loader"),
    Row("libraries", "static-initializer", "static_initializer", "once", "owner", UNSURE),
    Row("libraries", "future", "future", "future", None, UNSURE),
    Row("libraries", "glib-mutex", "glib_mutex", "futex", None, UNSURE, "glib_lock"),
    Row("libraries", "exit-with-waiter", "exit_with_waiter", "destroy", "owner", UNSURE),
]
ONLY_LIVE = [
    Row("threads", "busy-owner", "busy_owner", "mutex", "busy", ("stall",), "second"),
    Row("threads", "first-thread-exited", "mutex", "mutex", "owner", SURE, "second"),
    Row("processes", "shared-cycle", "shared_cycle", "mutex", "owner", SURE),
    Row("processes", "shared-owner-died", "shared_owner_died", "mutex", None, HANGS),
    Row("processes", "inherited-lock", "inherited_lock", "child", "owner", HANGS),
    Row("processes", "flock-cycle", "lock_file", "file", "owner", HANGS, "second.lock"),
    Row("processes", "open-file-cycle", "lock_file", "file", "owner", HANGS, "second.lock"),
    Row("processes", "file-and-child", "file_and_child", "child", "owner", HANGS),
    Row("processes", "file-inherited", "lock_file", "file", "owner", ("stall",), "first.lock"),
    Row("processes", "full-pipe", "full_pipe", "child", "owner", UNSURE),
]
# An older glibc parks the thread in pause(), which gives a stall with no wait of its own.
if os.confstr("CS_GNU_LIBC_VERSION") >= "glibc 2.31":
    ONLY_LIVE.append(Row("threads", "inheriting", "mutex", "mutex", None, HANGS))
IDLE = [
    Row("processes", "quiet-pipe", "quiet_pipe", "pipe", "owner", lock="pipe:["),
    Row("processes", "any-child", "any_child", "child", "owner"),
    Row("libraries", "glib-condition", "glib_condition", "condition", None, lock="glib_changed"),
]
IDLE_IN_CXX20 = [
    Row("libraries", "latch", "latch", "barrier", None),
    Row("libraries", "counting-semaphore", "counting_semaphore", "semaphore", None),
    Row("libraries", "atomic-wait", "atomic_wait", "futex", None),
]
HUNG = ONE_PROCESS + BY_NAMES + ONLY_LIVE


class Waits(InspectCase):
    def start_row(self, row, *variant):
        process = self.play(row.program, row.scenario, *variant)
        tids = {task["Name"]: int(task["Pid"]) for task in tasks(process.pid)
                if task["State"][0] != "Z"}
        return process, tids

    def observe(self, row, *variant):
        process, tids = self.start_row(row, *variant)
        # A cycle with an unsure edge and no lock in it counts only once it has lasted a second.
        report = self.inspect(*(["--stall-after", "1s"] if row.scenario == "full-pipe" else []),
                              process.pid)
        self.end(process)
        return report, tids

    def check(self, row, observed):
        report, tids = observed
        (now,) = [thread["now"] for thread in threads(report) if thread["tid"] == tids["waiter"]]
        self.assertEqual((now["state"], now["waits_for"]["type"]), ("blocked", row.wait))
        if row.function:
            self.assertTrue([name for name in functions(now["stack"])
                             if name and name.startswith(row.function)], functions(now["stack"]))
        if row.owner:
            self.assertIn(tids[row.owner], now["waits_for"]["tids"])
        for bystander in set(tids) - {row.owner, "other"}:
            self.assertNotIn(tids[bystander], now["waits_for"]["tids"], bystander)
        if row.lock:
            (lock,) = [lock for lock in report["locks"] if lock["id"] == now["waits_for"]["lock"]]
            self.assertIn(row.lock, lock["name"])
        summaries = [finding["summary"] for finding in findings(report, *HANGS)]
        self.assertEqual(bool(summaries), bool(row.verdicts), summaries)
        self.assertLessEqual(set(verdicts(report)), set(row.verdicts), summaries)

    def test_each_hang(self):
        self.for_each(HUNG, self.observe, self.check)

    def test_each_idle_wait(self):
        self.for_each(IDLE, self.observe, self.check)

    @needs_cxx20_waits
    def test_each_idle_wait_of_cxx20(self):
        self.for_each(IDLE_IN_CXX20, self.observe, self.check)

    def test_each_healthy_twin(self):
        self.for_each(HUNG, lambda row: self.observe(row, "healthy")[0],
                      lambda _, report: self.assertEqual(findings(report, *HANGS), []))

    def test_a_spinlock_that_never_comes_free(self):
        def observe(variant):
            process = self.play("threads", "spinning", *variant)
            report = self.inspect("--stall-after", "1s", process.pid)
            self.end(process)
            return findings(report, *HANGS)

        (stall,) = observe([])
        self.assertIn("spin", functions(stall["steps"][0]["wants"]["stack"]))
        self.assertEqual(observe(["healthy"]), [])

    def test_a_static_program_without_any_symbol(self):
        stripped = self.directory / "stripped"
        self.assertEqual(run("strip", "-o", stripped, PROGRAMS / "threads_static").returncode, 0)
        self.for_each([row._replace(program=stripped, function=None, lock=None)
                       for row in ONE_PROCESS], self.observe, self.check)

    def check_cores(self, rows, dump):
        def observe(row):
            process, tids = self.start_row(row)
            core = dump(process)
            report = self.inspect(core)
            core.unlink()
            return report, tids

        self.for_each(rows, observe, self.check)

    def test_the_kernels_cores(self):
        self.check_cores([row for row in ONE_PROCESS + BY_NAMES if row.scenario != "timed"],
                         self.kernel_core)

    def test_gcores_cores(self):
        self.check_cores([row for row in ONE_PROCESS
                          if row.scenario in ("mutex", "handler", "stream")], self.gcore)


if __name__ == "__main__":
    unittest.main()
