"""What the tests of the commands share."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

from harness import BUILD, LOCKSCOPE, TIME_LIMIT, Case, clean_environment, run

LOCKPLAY = BUILD / "tests/support/lockplay"
SUBJECT = BUILD / "tests/commands/subject"
STATIC_SUBJECT = BUILD / "tests/commands/static_subject"

# Scripts for lockplay.
HARMLESS = "lock:a unlock:a"
INVERSION = ("| lock:a lock:b unlock:b unlock:a set:1 "
             "| await:1 lock:b lock:a unlock:a unlock:b")
DEADLOCK = "| lock:a set:1 await:2 lock:b | lock:b set:2 await:1 lock:a"


def process_state(pid):
    """As ps shows it; "Z" also for a process that is gone."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    except (FileNotFoundError, ProcessLookupError):
        return "Z"


def kill_group(process):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


class CommandCase(Case):
    """Runs the command in the scratch directory."""

    def lockscope(self, *words, status=0, variables=None, command=LOCKSCOPE, **arguments):
        result = run(command, *words, cwd=self.directory,
                     env=clean_environment(**variables or {}), **arguments)
        self.assertEqual(result.returncode, status, result.stderr)
        return result

    def refuses(self, words, *causes, **arguments):
        result = self.lockscope(*words, status=2, **arguments)
        for cause in causes:
            self.assertIn(cause, result.stderr)
        self.assertEqual(result.stdout, "")

    def launch(self, *words, variables=None, **arguments):
        """Starts the command as a job of its own, which the time limit or the test's end kills."""
        arguments = {"stdin": subprocess.PIPE, "preexec_fn": os.setpgrp} | arguments
        process = subprocess.Popen([str(word) for word in (LOCKSCOPE, *words)], text=True,
                                   cwd=self.directory, env=clean_environment(**variables or {}),
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE, **arguments)
        limit = threading.Timer(TIME_LIMIT, kill_group, [process])
        limit.start()
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(kill_group, process)
        self.addCleanup(limit.cancel)
        return process

    def read_until(self, stream, text):
        read = ""
        while text not in read:
            line = stream.readline()
            self.assertTrue(line, f"{text!r} never came after {read!r}")
            read += line
        return read

    def await_state(self, pid, states):
        deadline = time.monotonic() + TIME_LIMIT
        while process_state(pid) not in states:
            self.assertLess(time.monotonic(), deadline, f"{pid} is {process_state(pid)}")
            time.sleep(0.002)

    def script(self, text, name="test-script"):
        path = self.directory / name
        path.write_text(text)
        path.chmod(0o755)
        return path
