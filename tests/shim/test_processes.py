"""Each process image has a trace of its own, and its files and descriptors are left alone."""

import os
import signal
import unittest

from harness import run
from shim_case import ShimCase, counts, under_each_lineup


class Processes(ShimCase):
    host = "processes"

    @under_each_lineup
    def test_a_child_never_writes_to_its_parents_trace(self):
        for call in ("fork", "_Fork", "syscall"):
            self.directory = self.scratch()
            self.assertEqual(counts(self.play("forks", call), "mutex"), [7, 200], call)

    @under_each_lineup
    def test_a_lock_held_across_fork_is_no_misuse(self):
        self.assertEqual(counts(self.play("fork_holding"), "mutex"), [1, 7])

    @under_each_lineup
    def test_vfork_and_posix_spawn(self):
        for call in ("vfork", "posix_spawn"):
            self.directory = self.scratch()
            self.assertEqual(counts(self.play("spawns", call), "mutex"), [7, 200], call)

    def test_exec_keeps_the_first_trace(self):
        report = self.play("execs")
        self.assertEqual(counts(report, "mutex"), [7, 100])
        stem = f"lockscope.processes.{report['processes'][0]['pid']}"
        self.assertEqual([t.name for t in self.traces()], [f"{stem}.1.trace", f"{stem}.trace"])

    def test_a_daemon_keeps_its_files_to_itself(self):
        own = self.scratch() / "own"
        report = self.play("daemonizes", own)
        self.assertEqual(counts(report, "mutex"), [7, 100])
        self.assertEqual(len(report["locks"]), 5002)
        self.assertEqual(own.read_bytes(), b"")

    def test_no_descriptor_is_taken(self):
        result = run(self.path, "counts_descriptors", env=self.environment(),
                     preexec_fn=lambda: os.close(0))
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        self.assertEqual(len(self.report()["locks"]), 5000)

    @unittest.skipUnless(os.geteuid() == 0, "needs root")
    def test_the_trace_grows_after_chroot_and_setuid(self):
        self.assertEqual(len(self.play("drops_privileges", self.scratch())["locks"]), 5001)

    @under_each_lineup
    def test_unwinding_needs_no_loader_lock(self):
        self.assertEqual(len(self.play("loader_is_busy")["processes"]), 2)

    @under_each_lineup
    def test_fork_while_other_threads_are_in_the_recorder(self):
        self.assertEqual(counts(self.play("forks_while_busy"), "mutex"), [7] * 40)

    def test_sigkill_loses_nothing(self):
        result = run(self.path, "is_killed", env=self.environment())
        self.assertEqual(result.returncode, -signal.SIGKILL)
        self.assertEqual(counts(self.report(), "mutex"), [100])

    def test_links_are_never_followed(self):
        elsewhere = self.scratch()
        (elsewhere / "precious").write_text("kept")
        self.record(self.path, "meets_links", self.directory, elsewhere / "precious",
                    elsewhere / "absent")
        self.assertEqual({p.name: p.read_text() for p in elsewhere.iterdir()}, {"precious": "kept"})
        (trace,) = self.directory.glob("*.2.trace")
        self.assertEqual(trace.stat().st_mode & 0o777, 0o600)
        self.assertEqual(counts(self.report(trace), "mutex"), [7])


if __name__ == "__main__":
    unittest.main()
