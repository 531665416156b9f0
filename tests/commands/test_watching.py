"""`run` and a program that hangs."""

import json
import os
import re
import signal
import unittest

from command_case import DEADLOCK, HARMLESS, LOCKPLAY, SUBJECT, CommandCase, process_state
from harness import LOCKSCOPE, findings, run


class Watching(CommandCase):
    def test_report_prints_at_once_and_leaves_it_hanging(self):
        process = self.launch("run", LOCKPLAY, DEADLOCK)
        said = self.read_until(process.stderr, "gdb -p")
        self.assertIn("lockplay.c:", said)
        pid = int(re.search(r"gdb -p (\d+)", said)[1])
        self.assertNotEqual(process_state(pid), "Z")
        process.terminate()
        self.assertNotIn("left hanging", process.stderr.read())
        self.assertEqual(process.wait(), 128 + signal.SIGTERM)

    def test_kill_ends_the_whole_family(self):
        script = f"(setsid sleep 120 & echo $!); {LOCKPLAY} '{DEADLOCK} | work'; echo went on"
        result = self.lockscope("run", "--on-deadlock", "kill", "sh", "-c", script, status=66)
        self.assertEqual(process_state(int(result.stdout)), "Z")
        self.assertIn("lockplay.c:", result.stderr)
        self.assertEqual(len(findings(self.report(), "deadlock")), 1)

    def test_abort_signals_the_deadlocked_process_and_kills_the_rest(self):
        result = self.lockscope("run", "--on-deadlock", "abort", "sh", "-c",
                                f"{SUBJECT} stuck; sleep 600", status=66)
        self.assertEqual(result.stdout.split()[1:], ["aborted"])

    def test_a_probable_hang_is_never_ended(self):
        process = self.launch("run", "--on-deadlock", "kill", SUBJECT, "rescued")
        self.read_until(process.stderr, "probably hung")
        process.send_signal(signal.SIGUSR1)
        self.assertEqual(process.wait(), 0)

    def test_a_child_that_it_inherited_is_not_watched(self):
        script = (f"{LOCKPLAY} 'lock:a lock:a' >/dev/null 2>&1 & echo $!; "
                  f"exec {LOCKSCOPE} run --on-deadlock kill sleep 3")
        result = run("sh", "-c", script, cwd=self.directory)
        self.assertEqual(process_state(int(result.stdout)), "S")
        os.kill(int(result.stdout), signal.SIGKILL)
        self.assertEqual(result.returncode, 0, result.stderr)

    def test_a_removed_trace_does_not_hide_the_others(self):
        for other, told in (f"{LOCKPLAY} '{HARMLESS}'", "1 other trace"), (":", "nothing to report"):
            process = self.launch("run", "sh", "-c", f"{SUBJECT} rescued; rm *.trace; {other}")
            self.read_until(process.stderr, "probably hung")
            os.kill(int(process.stdout.readline()), signal.SIGUSR1)
            self.assertIn(told, process.stderr.read())
            self.assertEqual(process.wait(), 0)

    def test_a_long_hold_and_an_idle_worker_are_left_alone(self):
        script = ("start:1 start:2 await:1 start:3 join:3 "
                  "| lock:b wait:b | lock:a set:1 sleep:1200 unlock:a | lock:a unlock:a")
        result = self.lockscope("run", "--on-deadlock", "kill", LOCKPLAY, script)
        self.assertNotIn("lockscope: process", result.stderr)


class Stalls(CommandCase):
    SCRIPT = "| lock:a set:1 sleep:600000 | await:1 lock:a"

    def final_report(self):
        return json.loads((self.directory / "r.json").read_text())

    def launch_stalled(self, *words):
        process = self.launch("run", "--format", "json", "--report-file", "r.json", "--stall-after",
                              "100ms", "--on-deadlock", "kill", *words, LOCKPLAY, self.SCRIPT)
        self.assertIn("STALL", self.read_until(process.stderr, "is stalled, and is left running"))
        return process

    def check_report(self):
        report = self.final_report()
        self.assertEqual([finding["kind"] for finding in report["findings"]], ["stall"])
        self.assertRegex(report["findings"][0]["summary"], "Thread 2 took it at .* is now in .*sleep")
        _, holder, waiter = report["processes"][0]["threads"]
        self.assertEqual((holder["now"]["state"], holder["now"]["waits_for"]), ("sleeping", None))
        self.assertEqual(waiter["now"]["waits_for"]["tids"], [holder["tid"]])

    def test_it_looks_before_it_passes_on_a_signal(self):
        process = self.launch_stalled()
        process.terminate()
        self.assertEqual(process.wait(), 128 + signal.SIGTERM)
        self.check_report()

    def test_an_earlier_look_serves_if_the_program_dies_first(self):
        process = self.launch_stalled()
        os.kill(self.report()["processes"][0]["pid"], signal.SIGKILL)
        self.assertEqual(process.wait(), 128 + signal.SIGKILL)
        self.check_report()

    def test_report_looks_at_a_live_process(self):
        self.launch_stalled()
        [stall] = findings(self.report("--stall-after", "100ms", self.directory), "stall")
        self.assertTrue(stall["steps"][-1]["now"])
        self.assertEqual(findings(self.report("--stall-after", "1h", self.directory), "stall"), [])

    def test_timeout_kills_the_family_and_lists_its_threads(self):
        result = self.lockscope("run", "--timeout", "500ms", "sh", "-c",
                                "setsid sleep 600 & echo $!; wait", status=124)
        self.assertEqual(process_state(int(result.stdout)), "Z")
        self.assertRegex(result.stderr, r"Threads  sleep, pid \d+.*\n.*in (clock_)?nanosleep")

    def test_timeout_gives_way_to_fail_on_and_to_an_earlier_end(self):
        self.lockscope("run", "--timeout", "1s", "--fail-on", "deadlock", LOCKPLAY, "lock:a lock:a",
                       status=66)
        result = self.lockscope("run", "--timeout", "10m", LOCKPLAY, HARMLESS)
        self.assertNotIn("Threads", result.stderr)


if __name__ == "__main__":
    unittest.main()
