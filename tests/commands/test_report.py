"""`report` as a command: its inputs, its destination and its status. `algorithms` too."""

import json
import os
import re
import resource
import signal
import unittest

from command_case import HARMLESS, INVERSION, LOCKPLAY, CommandCase
from harness import SOURCE, findings


class Report(CommandCase):
    def setUp(self):
        super().setUp()
        self.record(LOCKPLAY, INVERSION)
        self.trace = self.traces()[0]

    def test_status(self):
        self.assertIn("lockplay.c:", self.lockscope("report", self.trace).stdout)
        self.lockscope("report", "--fail-on", "deadlock", self.trace)
        failed = self.lockscope("report", self.trace, "--fail-on=deadlock",
                                "--fail-on=potential-deadlock", status=66)
        self.assertIn("lockplay.c:", failed.stdout)

    def test_a_running_process(self):
        process = self.start(LOCKPLAY, f"{HARMLESS} say:ready await:1", output=(live := self.scratch()))
        process.stdout.readline()
        self.assertEqual(sum(lock["acquisitions"] for lock in self.report(live)["locks"]), 1)

    def test_a_trace_named_twice_counts_once(self):
        report = self.report(self.directory, self.trace)
        self.assertEqual(len(findings(report, "potential-deadlock")), 1)

    def test_what_is_not_a_trace(self):
        self.refuses(["report", self.script("hello\n" * 500, "notes")], "notes", "not a")
        self.refuses(["report", self.script("", "empty")], "empty")
        self.refuses(["report", "missing"], "missing", "No such file")
        self.refuses(["report", self.scratch()], "no trace")
        self.refuses(["report"], "Usage:")
        self.refuses(["report", "--format", "pdf", self.trace], "pdf", "text, json")
        self.refuses(["report", "--sysroot", "missing", self.trace], "--sysroot", "No such file")

    def test_output_file_holds_what_stdout_would(self):
        self.assertEqual(self.lockscope("report", "-o", "out", self.trace).stdout, "")
        self.assertEqual((self.directory / "out").read_text(),
                         self.lockscope("report", self.trace).stdout)

    def test_never_writes_over_a_trace(self):
        before = self.trace.read_bytes()
        self.refuses(["report", "-o", self.trace, self.trace], "is a trace")
        self.assertEqual(self.trace.read_bytes(), before)

    def test_a_failed_write_keeps_the_old_file(self):
        def limit_files():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (16, 16))

        old = self.script("old", "out")
        self.refuses(["report", "-o", old, self.trace], "cannot write", preexec_fn=limit_files)
        self.assertEqual(old.read_text(), "old")
        self.assertEqual(sorted(os.listdir(self.directory)), [self.trace.name, "out"])

    def test_a_full_device_is_an_error(self):
        self.refuses(["report", "-o", "/dev/full", self.trace], "No space left")

    def test_colour(self):
        self.assertNotIn("\x1b", self.lockscope("report", self.trace).stdout)
        self.assertIn("\x1b[", self.lockscope("report", "--color=always", self.trace).stdout)


class Algorithms(CommandCase):
    def test_lists_native_and_the_table(self):
        table = re.findall(r'^ALGORITHM\((\w+), \w+, "([^"]+)"',
                           (SOURCE / "common/algorithms.def").read_text(), re.MULTILINE)
        listed = json.loads(self.lockscope("algorithms", "--format", "json").stdout)
        text = self.lockscope("algorithms").stdout
        self.assertEqual(list(listed), ["mutex", "rwlock", "sem", "barrier"])
        for primitive, rows in listed.items():
            self.assertEqual([row["name"] for row in rows],
                             ["native"] + [name for kind, name in table if kind == primitive])
            for row in rows:
                self.assertRegex(text, f"{row['name']} .*{re.escape(row['promise'])}")


if __name__ == "__main__":
    unittest.main()
