"""A process is recorded although it gives up its privileges, or else the report says so."""

import os
import struct
import unittest
from pathlib import Path

from shim_case import ShimCase

MANY = 2000
needs_root = unittest.skipUnless(os.geteuid() == 0, "needs root")


class Access(ShimCase):
    host = "../record/access"

    def acquisitions(self, report):
        return [lock["acquisitions"] for lock in report["locks"]]

    @needs_root
    def test_a_child_that_drops_privileges_before_its_first_lock(self):
        self.assertEqual(self.acquisitions(self.play("child_drops_privileges")), [3] * MANY)

    @needs_root
    def test_a_child_that_starts_without_them_uses_the_fallback_directory(self):
        fallback = self.scratch()
        fallback.chmod(0o1733)
        result = self.record(self.path, "forks_after_dropping", fallback_output=fallback)
        self.assertEqual(result.stderr, "")
        self.assertEqual(self.acquisitions(self.report(fallback)), [3] * MANY)

    @needs_root
    def test_a_child_that_can_write_nowhere_makes_the_report_incomplete(self):
        self.assertIn("Permission denied", self.record(self.path, "forks_after_dropping").stderr)
        report = self.report()
        self.assertFalse(report["complete"])
        self.assertRegex(" ".join(report["warnings"]), "child.*not recorded")

    def test_a_short_childs_trace_is_small_and_has_its_modules(self):
        report = self.play("forks_short_child")
        self.assertEqual(min(trace.stat().st_size for trace in self.traces()), 8 << 10)
        self.assertEqual([site["stack"][0]["function"] for site in report["sites"] if site["stack"]]
                         .count("lock_both"), 2)

    def test_a_trace_without_locks_is_left_only_for_run(self):
        self.record(self.path, "threads_only")
        self.assertEqual(self.traces(), [])
        self.record(self.path, "threads_only", run="mark")
        self.assertEqual(len(self.traces()), 1)

    def test_the_header_names_the_writers_namespaces_and_mapping(self):
        process = self.start(self.path, "waits_for_input")
        self.assertEqual(process.stdout.readline(), "ready\n")
        (trace,) = self.traces()
        proc = Path(f"/proc/{process.pid}")
        (line,) = (line for line in (proc / "maps").read_text().splitlines() if trace.name in line)
        inodes = [path.stat().st_ino if path.exists() else 0 for path in (proc / "ns/pid", proc / "ns/time")]
        self.assertIn(struct.pack("<QQQ", *inodes, int(line.split("-")[0], 16)), trace.read_bytes()[:1024])


if __name__ == "__main__":
    unittest.main()
