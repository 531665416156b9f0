"""`run` and `top` on programs in namespaces, on overlayfs, and without their privileges."""

import os
import shutil
import signal
import unittest

from command_case import DEADLOCK, INVERSION, LOCKPLAY, SUBJECT, CommandCase
from harness import BUILD, LIBRARY, LOCKSCOPE, findings, run

SITUATIONS = BUILD / "tests/detect/hang/situations"
UNSHARE = ["unshare"] + (["--map-root-user"] if os.getuid() else [])


class Containers(CommandCase):
    def unshare(self, *flags):
        if run(*UNSHARE, *flags, "true").returncode:
            self.skipTest(f"unshare {' '.join(flags)} is not allowed")
        return [*UNSHARE, *flags]

    def test_traces_on_overlayfs(self):
        mount = ("mkdir lower upper work root && mount -t tmpfs none upper && "
                 "mkdir upper/files upper/work && "
                 "mount -t overlay -o lowerdir=lower,upperdir=upper/files,workdir=upper/work none root")
        words = [*self.unshare("--mount")[1:], "sh", "-c"]
        if run("unshare", *words, mount, cwd=self.scratch()).returncode:
            self.skipTest("overlayfs cannot be mounted")
        result = self.lockscope(
            *words, f"{mount} && {LOCKSCOPE} run -o root --on-deadlock kill {LOCKPLAY} '{DEADLOCK}'",
            command="unshare", status=66)
        self.assertIn("is deadlocked; killing", result.stderr)

    def test_a_program_with_another_clock(self):
        for offset in "86400", "-10":
            self.directory = self.scratch()
            self.lockscope("run", "--on-deadlock", "kill",
                           *self.unshare("--time", "--fork", f"--monotonic={offset}"),
                           LOCKPLAY, DEADLOCK, status=66)
            [process] = self.report()["processes"]
            self.assertTrue(400e6 < process["duration_ns"] < 600e9, process["duration_ns"])

    def test_a_deadlock_in_another_pid_namespace(self):
        process = self.launch("run", *self.unshare("--pid", "--fork"), LOCKPLAY, DEADLOCK + " | work")
        pid = int(self.read_until(process.stderr, "gdb -p").split()[-1])
        self.assertEqual(os.readlink(f"/proc/{pid}/exe"), str(LOCKPLAY.resolve()))
        self.assertIn("deadlock", self.lockscope("top", "-n", "1", pid).stdout.lower())

    def test_the_process_with_the_same_number_outside_is_not_read(self):
        """Only the program's own signal handlers make this hang a probable one."""
        unshare = self.unshare("--pid", "--fork")
        inside = self.lockscope(*unshare[1:], LOCKSCOPE, "run", "--on-deadlock", "kill", "--timeout",
                                "2s", SITUATIONS, "handler", command="unshare", status=124)
        self.assertNotIn("deadlock", inside.stderr.lower())
        outside = self.launch("run", "--on-deadlock", "kill", *unshare, SUBJECT, "rescued")
        os.kill(int(self.read_until(outside.stderr, "gdb -p").split()[-1]), signal.SIGUSR1)
        self.assertEqual(outside.wait(), 0)

    @unittest.skipUnless(os.getuid() == 0, "only root has privileges to give up")
    def test_a_child_that_may_not_write_to_the_directory(self):
        public = self.scratch()
        public.chmod(0o755)
        for file in LOCKSCOPE, LIBRARY, LOCKPLAY:
            shutil.copy(file, public)
        self.lockscope("run", "--fail-on", "potential-deadlock", "setpriv", "--reuid=65534",
                       "--regid=65534", "--clear-groups", public / LOCKPLAY.name, INVERSION,
                       command=public / LOCKSCOPE.name, status=66)
        self.assertEqual(len(findings(self.report(), "potential-deadlock")), 1)


if __name__ == "__main__":
    unittest.main()
