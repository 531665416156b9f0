"""The library keeps to the system calls that systemd allows a service, and survives a refusal."""

import re
import unittest

from harness import SOURCE
from shim_case import HOSTS, ShimCase, counts, under_each_lineup
from system_service import CONFINE, SYSTEM_SERVICE, allowed_numbers

MADV_DONTFORK, MADV_WIPEONFORK = 10, 18


class SystemCalls(ShimCase):
    def test_the_source_makes_no_other_call(self):
        made = {name for path in (SOURCE / "shim").rglob("*.[ch]")
                for name in re.findall(r"SYSCALL\(\s*SYS_(\w+)", path.read_text())}
        self.assertIn("futex", made)
        self.assertEqual(made - SYSTEM_SERVICE, set())

    @under_each_lineup
    def test_a_service_is_recorded_under_the_filter(self):
        numbers = allowed_numbers()
        for host, *scenario in [("calls", "every_form"), ("calls", "calls_that_block"),
                                ("processes", "forks", "fork")]:
            result = self.record(CONFINE, "allow", numbers, HOSTS / host, *scenario, **self.lineup)
            self.assertEqual(result.stderr, "")
        self.assertEqual(counts(self.report(), "mutex"), [4, 7, 200, 400])

    @under_each_lineup
    def test_without_a_wiped_page_it_warns_once_and_stands_aside(self):
        for call in ("fork", "syscall"):
            result = self.record(CONFINE, "refuse", MADV_WIPEONFORK, HOSTS / "processes", "forks",
                                 call, **self.lineup)
            (line,) = result.stderr.splitlines()
            self.assertRegex(line, "^lockscope: warning: .*MADV_WIPEONFORK.* not recorded")

    def test_without_a_way_to_probe_memory_it_warns_once_and_records_nothing(self):
        result = self.record(CONFINE, "refuse", "sigprocmask", HOSTS / "calls", "one_lock")
        (line,) = result.stderr.splitlines()
        self.assertRegex(line, "^lockscope: warning: rt_sigprocmask .* not recorded")

    def test_no_trace_is_mapped_that_a_child_would_inherit(self):
        result = self.record(CONFINE, "refuse", MADV_DONTFORK, HOSTS / "processes", "forks", "syscall")
        self.assertIn("lockscope: warning: ", result.stderr)
        self.assertEqual(self.traces(), [])


if __name__ == "__main__":
    unittest.main()
