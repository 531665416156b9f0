"""Healthy servers and runtimes, idle and under load, get no hang finding from `inspect` or `run`.

Each is checked twice: without the library, and under `lockscope run`. `inspect` looks at both."""

import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from harness import LOCKSCOPE, TIME_LIMIT, clean_environment, findings, run
from real_case import places, quick
from runtimes import GUESTS
from servers import Servers

HANGS = ("deadlock", "probable-hang", "stall")
LOAD_SECONDS = 2


class Healthy(Servers):
    """Reuses the loads of Servers, and replaces how a server is started and judged."""

    only_native = True
    under_run = False

    def start_server(self, command, **streams):
        watcher = [LOCKSCOPE, "run", "--stall-after", "1s", "-o", self.directory, "--format", "json",
                   "--report-file", self.work / "report", "--"] if self.under_run else []
        self.server = subprocess.Popen([str(word) for word in [*watcher, *command]], cwd=self.work,
                                       env=clean_environment(), start_new_session=True, **streams)
        self.addCleanup(self.server.__exit__, None, None, None)
        self.addCleanup(self.kill_server)
        self.loaded, pool = threading.Event(), ThreadPoolExecutor(1)
        self.addCleanup(pool.shutdown)
        self.addCleanup(self.loaded.set)
        self.inspections = pool.submit(self.inspect_until_loaded)

    def kill_server(self):
        if self.server.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.server.pid, signal.SIGKILL)

    def assert_no_hang(self, report):
        self.assertEqual([f"{finding['kind']}: {finding['summary']} {places(finding)}"
                          for finding in findings(report, *HANGS)], [])

    def inspect(self):
        result = run(LOCKSCOPE, "inspect", "--format", "json", self.server.pid)
        self.assertEqual(result.returncode, 0, result.stderr)
        report = json.loads(result.stdout)
        self.assert_no_hang(report)
        return [thread["now"] for process in report["processes"] for thread in process["threads"]
                if thread["now"]]

    def inspect_until_loaded(self):
        while not self.loaded.is_set():
            self.inspect()

    def inspect_when_idle(self):
        self.loaded.set()
        self.inspections.result()
        blocked = [now for now in self.inspect() if now["state"] != "running"]
        self.assertGreater(len([now for now in blocked if len(now["stack"]) > 3]), 3)

    def stop(self):
        self.inspect_when_idle()
        self.server.terminate()
        self.assertEqual(self.server.wait(TIME_LIMIT), 0, self.log.read_text())

    def review(self, true_findings=()):
        if self.under_run:
            self.assert_no_hang(json.loads((self.work / "report").read_text()))
            self.assertNotRegex(self.log.read_text(), "DEADLOCK|PROBABLE.HANG|STALL")

    def load_guest(self, *command):
        with self.log.open("w") as log:
            self.start_server(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log)
        self.assertEqual(self.server.stdout.readline(), b"ready\n", self.log.read_text())
        self.server.stdin.write(b"%d\n" % LOAD_SECONDS)
        self.server.stdin.flush()
        self.assertEqual(self.server.stdout.readline(), b"ready\n", self.log.read_text())
        self.inspect_when_idle()
        self.server.stdin.close()
        self.assertEqual(self.server.wait(TIME_LIMIT), 0, self.log.read_text())
        self.review()

    @quick
    def test_python(self):
        self.load_guest(sys.executable, GUESTS / "pool.py")

    def test_node(self):
        self.load_guest(self.program("node", "nodejs"), GUESTS / "pool.js")

    def test_java(self):
        self.program("javac", "default-jdk-headless")
        self.load_guest(self.program("java", "default-jdk-headless"), "-Xmx64m", "-XX:+UseG1GC",
                        "-XX:-UsePerfData", "-XX:+DisableAttachMechanism", GUESTS / "Pool.java")


class Inspected(Healthy):
    prefix = "inspect-"


class Watched(Healthy):
    prefix = "run-"
    under_run = True
