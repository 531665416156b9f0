"""The recipes of docs/deployment.md, in the root directory ROOT, which has the packages."""

import json
import os
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

from harness import BUILD, LOCKSCOPE, TIME_LIMIT, Case, findings, run
from system_service import CONFINE, allowed_numbers

ROOT = Path(os.environ["ROOT"])
STATUS_FOUND = 66
RECORDED = ["env", "LD_PRELOAD=liblockscope.so", "LOCKSCOPE_OUTPUT=/traces"]

# $1 is the image, $2 a directory for the layers, $3 the volume, $4 ro or rw; then the command.
ENTER = """
    mount -t overlay -o "lowerdir=$1,upperdir=$2/upper,workdir=$2/work" overlay "$2/root"
    cd "$2/root"
    mkdir -p traces
    mount --bind "$3" traces
    mount -t proc proc proc
    mount --rbind /dev dev
    mount -o "remount,bind,$4" "$2/root"
    shift 4
    exec chroot . "$@"
"""


class Recipe(Case):
    def enter(self, namespaces, access, *command):
        """Starts the command as PID 1 of a copy of the root. Returns the process that holds it."""
        self.layers = self.scratch()
        for name in ("upper", "work", "root"):
            (self.layers / name).mkdir()
        shutil.copy(BUILD / "tests/platforms/deadlock", self.layers / "upper/server")
        shutil.copy(CONFINE, self.layers / "upper/confine")
        self.directory.chmod(0o777)
        process = subprocess.Popen(
            ["unshare", *namespaces, "--mount", "--pid", "--fork", "--kill-child",
             "sh", "-ec", ENTER, "sh", ROOT, self.layers, self.directory, access, *command],
            stderr=subprocess.PIPE, text=True)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(self.end, process)
        return process

    def end(self, holder):
        """--kill-child does not reach a process that has changed its user."""
        if holder.poll() is None:
            os.kill(self.first_process(holder), signal.SIGKILL)

    def first_process(self, holder):
        return int(Path(f"/proc/{holder.pid}/task/{holder.pid}/children").read_text())

    def await_true(self, condition):
        deadline = time.monotonic() + TIME_LIMIT
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.1)

    def deadlocks(self, command, *arguments):
        result = run(LOCKSCOPE, command, "--format", "json", *arguments)
        return findings(json.loads(result.stdout), "deadlock") if result.stdout else []

    def assert_named_deadlock(self, command, *arguments):
        (deadlock,) = self.deadlocks(command, *arguments)
        self.assertIn('"on_signal"', json.dumps(deadlock["steps"]))

    def assert_ends_with_diagnosis(self, holder):
        _, journal = holder.communicate(timeout=TIME_LIMIT)
        self.assertEqual(holder.returncode, STATUS_FOUND, journal)
        self.assertRegex(journal, r"DEADLOCK(.|\n)*on_signal")


class Service(Recipe):
    def start_service(self, *command):
        return self.enter([], "ro", "setpriv", "--reuid=nobody", "--regid=nogroup",
                          "--clear-groups", "/confine", "allow", allowed_numbers(), "/usr/bin/env",
                          *command)

    def test_recorded(self):
        holder = self.start_service(*RECORDED, "/server")
        self.await_true(lambda: self.deadlocks("report", self.directory))
        self.assert_named_deadlock("report", "--sysroot",
                                   f"/proc/{self.first_process(holder)}/root", self.directory)

    def test_ended_when_it_deadlocks(self):
        self.assert_ends_with_diagnosis(self.start_service(
            "lockscope", "run", "-o", "/traces", "--on-deadlock", "abort", "--", "/server"))


class Container(Recipe):
    def start_container(self, *command):
        return self.enter(["--map-root-user"], "rw", *command)

    def test_analyzed_on_the_host(self):
        holder = self.start_container(*RECORDED, "/server")
        self.await_true(lambda: self.deadlocks("report", self.directory))
        pid = self.first_process(holder)
        self.assert_named_deadlock("report", "--sysroot", f"/proc/{pid}/root", self.directory)
        self.assert_named_deadlock("inspect", pid)
        os.kill(pid, signal.SIGKILL)
        holder.wait(TIME_LIMIT)
        self.assert_named_deadlock("report", "--sysroot", self.layers / "upper", self.directory)

    def test_run_finds_a_deadlock_with_its_trace_on_the_overlay(self):
        self.assert_ends_with_diagnosis(self.start_container(
            "lockscope", "run", "-o", "/tmp/traces", "--on-deadlock", "kill", "--", "/server"))

    def test_run_as_pid_1_passes_on_the_request_to_stop(self):
        holder = self.start_container("lockscope", "run", "--", "sh", "-c",
                                      "touch /traces/started; exec sleep 100")
        self.await_true((self.directory / "started").exists)
        os.kill(self.first_process(holder), signal.SIGTERM)
        self.assertEqual(holder.wait(TIME_LIMIT), 128 + signal.SIGTERM)


if __name__ == "__main__":
    unittest.main()
