"""`run` leaves the program's streams, signals and exit status as they would be."""

import fcntl
import os
import pty
import signal
import termios
import unittest

from command_case import HARMLESS, INVERSION, LOCKPLAY, SUBJECT, CommandCase
from harness import run


class Streams(CommandCase):
    def test_bytes_pass_through(self):
        data = bytes(range(256)) * 1000
        self.assertEqual(self.lockscope("run", "cat", input=data, text=False).stdout, data)

    def test_inherits_our_descriptors_and_none_of_runs(self):
        def close_stdin():
            os.close(0)

        with open(os.devnull, "rb") as extra:
            arguments = {"pass_fds": [extra.fileno()], "preexec_fn": close_stdin}
            listing = ("sh", "-c", "ls /proc/$$/fd; true")
            self.assertEqual(self.lockscope("run", *listing, **arguments).stdout,
                             run(*listing, **arguments).stdout)

    def test_a_pipe_closes_when_the_program_closes_it(self):
        process = self.launch("run", "sh", "-c", "echo last; exec >&-; read line; exit 4")
        self.assertEqual(process.stdout.read(), "last\n")
        process.stdin.close()
        self.assertEqual(process.wait(), 4)

    def test_an_unread_report_does_not_change_the_status(self):
        process = self.launch("run", "sh", "-c", f"read line; {LOCKPLAY} '{INVERSION}'; exit 4")
        process.stderr.close()
        process.stdin.close()
        self.assertEqual(process.wait(), 4)


class Status(CommandCase):
    def test_is_the_programs(self):
        for ending, status in ("exit 0", 0), ("exit 255", 255), ("kill -KILL $$", 137):
            self.lockscope("run", "sh", "-c", f"{LOCKPLAY} '{HARMLESS}'; {ending}", status=status)

    def test_script_without_an_interpreter_line(self):
        self.lockscope("run", self.script("exit $1\n"), "5", status=5)

    def test_a_daemon_outlives_the_run(self):
        process = self.launch("run", "sh", "-c", "exec 3<&0; (read line <&3; echo $line) &")
        self.assertEqual(process.wait(), 0)
        self.assertEqual(process.communicate("still here\n")[0], "still here\n")


class Signals(CommandCase):
    def launch_subject(self, **arguments):
        process = self.launch("run", SUBJECT, "signals", **arguments)
        return process, int(process.stdout.readline())

    def assert_next(self, process, number, value=0):
        self.assertEqual(process.stdout.readline(), f"{int(number)} {value}\n")

    def assert_no_more(self, process):
        """`run` passes on lower numbers first, so a copy of one would come before the last."""
        process.send_signal(signal.SIGRTMAX)
        self.assert_next(process, signal.SIGRTMAX)
        process.terminate()
        self.assert_next(process, signal.SIGTERM)
        self.assertEqual(process.wait(), 7)

    def test_are_passed_on(self):
        process, _ = self.launch_subject()
        for number in signal.SIGHUP, signal.SIGINT, signal.SIGUSR1, signal.SIGRTMIN + 3:
            process.send_signal(number)
            self.assert_next(process, number)
        run("kill", "-q", 42, "-s", "USR2", process.pid)
        self.assert_next(process, signal.SIGUSR2, 42)
        self.assert_no_more(process)

    def test_a_fatal_one_still_gives_a_report(self):
        process = self.launch("run", LOCKPLAY, INVERSION + " say:ready await:9")
        process.stdout.readline()
        process.terminate()
        self.assertIn("potential deadlock", process.stderr.read().lower())
        self.assertEqual(process.wait(), 128 + signal.SIGTERM)

    def test_the_terminals_interrupt_arrives_once(self):
        def take_terminal():
            os.setsid()
            fcntl.ioctl(0, termios.TIOCSCTTY, 0)

        keyboard, terminal = pty.openpty()
        self.addCleanup(os.close, keyboard)
        self.addCleanup(os.close, terminal)
        process, _ = self.launch_subject(stdin=terminal, preexec_fn=take_terminal)
        # Stopped, `run` cannot send a copy soon enough to merge with the original.
        process.send_signal(signal.SIGSTOP)
        self.await_state(process.pid, "T")
        os.write(keyboard, b"\x03")
        self.assert_next(process, signal.SIGINT)
        process.send_signal(signal.SIGCONT)
        self.assert_next(process, signal.SIGCONT)
        self.assert_no_more(process)

    def test_stops_and_continues_with_the_program(self):
        process, pid = self.launch_subject()
        process.send_signal(signal.SIGTSTP)
        self.await_state(pid, "T")
        self.await_state(process.pid, "T")
        process.send_signal(signal.SIGCONT)
        self.assert_next(process, signal.SIGCONT)
        self.assert_no_more(process)

    def test_mask_and_dispositions_are_inherited(self):
        def prepare():
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
            signal.signal(signal.SIGCHLD, signal.SIG_IGN)
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2])

        plain = run(SUBJECT, "mask", preexec_fn=prepare).stdout.splitlines()[1:]
        self.assertIn(f"ignored {int(signal.SIGCHLD)}", plain)
        under = self.lockscope("run", SUBJECT, "mask", preexec_fn=prepare).stdout.splitlines()[1:]
        self.assertEqual(under, plain)

    def test_killing_run_kills_the_program(self):
        process, pid = self.launch_subject()
        process.kill()
        self.await_state(pid, "Z")


if __name__ == "__main__":
    unittest.main()
