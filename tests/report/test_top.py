"""lockscope top: snapshots through a pipe, and the live view in tmux."""

import os
import re
import subprocess
import unittest

from consumers import BANK, LOCKPLAY, LOCKSCOPE, ReportCase, Tmux, eventually
from harness import run

A, B = r"mutexes\[0\]", r"mutexes\[1\]"
# Thread 2 keeps a for ever while thread 3 waits, and thread 4 takes b again and again.
STALL = ("| lock:a set:1 say await:9 | await:1 lock:a"
         "| loop:1000000 lock:b unlock:b sleep:1")
DEADLOCK = "| lock:a set:1 await:2 say lock:b | lock:b set:2 await:1 lock:a"


class TopCase(ReportCase):
    def play(self, script, *wrapper):
        process = self.start(*wrapper, LOCKPLAY, script)
        process.stdout.readline()
        return process

    def snapshot(self, target, pattern):
        return eventually(lambda: self.lockscope("top", "-n", 1, "-d", "100ms", target),
                          lambda text: re.search(pattern, text))


class Snapshots(TopCase):
    def test_a_pid_a_trace_and_a_directory_show_who_holds_and_who_waits(self):
        process = self.play(STALL)
        for target in process.pid, self.traces()[0], self.directory:
            text = self.snapshot(target, "has waited")
            self.assertRegex(text, rf"lock\n.* 1  thread 2 +{A}")
            self.assertRegex(text, r"thread 2 \(tid \d+\) holds it, taken at .*lockplay.c:\d+")
            self.assertRegex(text, r"thread 3 \(tid \d+\) has waited .* at .*lockplay.c:\d+")

    def test_what_was_hot_earlier_is_not_listed(self):
        process = self.play("| loop:100000 lock:a unlock:a | loop:1000000 lock:b unlock:b sleep:1 "
                            "| say")
        self.snapshot(process.pid, rf"1 busy lock in the last .*\n.*\n.*{B}")

    def test_a_deadlock_is_explained_once_and_stays_a_banner(self):
        process = self.play(DEADLOCK)
        self.snapshot(process.pid, "DEADLOCK")
        text = self.lockscope("top", "-n", 3, "-d", "10ms", "--fail-on", "deadlock", process.pid,
                              status=66)
        self.assertEqual((text.count("DEADLOCK"), text.count("Try:")), (3, 1))

    def test_the_banner_of_a_stall_calls_it_one(self):
        process = self.play(STALL)
        self.snapshot(process.pid, "STALL")
        text = self.lockscope("top", "-n", 3, "-d", "10ms", process.pid)
        self.assertEqual((text.count("STALL"), text.count("HANG")), (3, 0))

    def test_it_ends_with_the_process(self):
        process = self.play(STALL)
        with subprocess.Popen([LOCKSCOPE, "top", "-d", "20ms", str(process.pid)], text=True,
                              stdout=subprocess.PIPE) as top:
            self.assertIn("has run for", top.stdout.readline())
            process.kill()
            self.assertIn("ended without exit()", top.stdout.read())
        self.assertEqual(top.returncode, 0)

    def test_a_finished_trace_gives_one_snapshot_of_the_whole_run(self):
        text = self.lockscope("top", self.recording(BANK, "audit=20"))
        self.assertEqual(text.count("over the whole"), 1)
        self.assertRegex(text, "caused at bank::audit")

    def test_a_process_without_a_trace_stands_for_its_children(self):
        self.play(STALL)
        self.snapshot(os.getpid(), "lockplay")

    def test_a_bad_target_is_named(self):
        for target, cause in ((99999999, "No such process"), (os.getpid(), "writing no trace"),
                              ("absent.trace", "No such file")):
            result = run(LOCKSCOPE, "top", target)
            self.assertEqual(result.returncode, 2)
            self.assertRegex(result.stderr, f"{target}.*{cause}")


class Live(TopCase):
    def test_keys_choose_sort_and_quit(self):
        terminal = Tmux(self, LOCKSCOPE, "top", "-d", "100ms", self.play(STALL).pid)
        terminal.shows(rf"^>.*{A}\n .*{B}(.*\n)*.*thread 2 \(tid \d+\) holds it.*\n.*thread 3 \(tid \d+\) has waited")
        terminal.press("Down")
        terminal.shows(rf"^ .*{A}\n>.*{B}")
        terminal.press("s")
        terminal.shows(rf"^>.*{B}\n .*{A}")
        terminal.press("q")
        self.assertNotIn("busy lock", terminal.shows("status 0"))

    def test_a_deadlock_raises_a_banner(self):
        terminal = Tmux(self, LOCKSCOPE, "top", "-d", "100ms", self.play(DEADLOCK).pid)
        self.assertNotIn("and wants", terminal.shows("DEADLOCK"))
        terminal.press("d")
        terminal.shows("and wants")

    def test_it_follows_a_resize_and_outlasts_the_process(self):
        process = self.play(STALL)
        terminal = Tmux(self, LOCKSCOPE, "top", "-d", "100ms", process.pid)
        terminal.shows("has waited")
        for columns, lines in (20, 3), (80, 24):
            terminal.call("resize-window", "-x", columns, "-y", lines)
            terminal.shows(rf"\Alockplay.*\n(.*\n){{{lines - 2}}} q quit")
        process.kill()
        terminal.shows("ENDED")
        terminal.press("q")
        terminal.shows("status 0")


if __name__ == "__main__":
    unittest.main()
