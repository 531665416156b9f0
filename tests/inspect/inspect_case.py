"""What the tests of `lockscope inspect` share: starting a scenario, and reading a report."""

import json
import os
import resource
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from harness import BUILD, LOCKSCOPE, TIME_LIMIT, Case, clean_environment, findings, run

PROGRAMS = BUILD / "tests/inspect"
HANGS = ("deadlock", "probable-hang", "stall")
RESTLESS = ("ticker", "busy")


def family(pid):
    members = [pid]
    for member in members:
        for children in Path(f"/proc/{member}/task").glob("*/children"):
            with suppress(OSError):
                members += map(int, children.read_text().split())
    return members


def tasks(pid):
    """The fields of each thread's status, in the whole family."""
    found = []
    for member in family(pid):
        for status in Path(f"/proc/{member}/task").glob("*/status"):
            with suppress(OSError):
                found.append({key: value.strip() for key, _, value in
                              (line.partition(":") for line in status.read_text().splitlines())})
    return found


def wait_until(condition):
    deadline = time.monotonic() + TIME_LIMIT
    while not (result := condition()):
        assert time.monotonic() < deadline, "the program did not get there in time"
        time.sleep(0.01)
    return result


def settle(pid):
    """Returns once every thread that should block has: none ran between two readings."""
    def reading():
        return [(task["Pid"], task["State"][0], task["voluntary_ctxt_switches"])
                for task in tasks(pid) if not task["Name"].startswith(RESTLESS)]

    wait_until(lambda: (first := reading()) == reading() and all(t[1] in "SZ" for t in first))


def threads(report, name=None):
    return [thread for process in report["processes"] for thread in process["threads"]
            if thread["now"] and name in (None, thread["name"])]


def functions(stack):
    return [frame["function"] for frame in stack or []]


def verdicts(report):
    return sorted({finding["kind"] for finding in findings(report, *HANGS)})


class InspectCase(Case):
    def launch(self, *command, env=None, **arguments):
        """Starts a program that says "ready", in a directory and a process group of its own."""
        directory = self.scratch()
        process = subprocess.Popen([str(word) for word in command], cwd=directory, text=True,
                                   env=env or clean_environment(), start_new_session=True,
                                   stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                   stderr=subprocess.DEVNULL, **arguments)
        process.directory = directory
        self.addCleanup(self.end, process)
        self.assertEqual(process.stdout.readline(), "ready\n")
        return process

    @staticmethod
    def end(process):
        if process.returncode is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.__exit__(None, None, None)

    def play(self, program, *scenario, **arguments):
        process = self.launch(PROGRAMS / program, *scenario, **arguments)
        settle(process.pid)
        return process

    def inspect(self, *arguments):
        result = run(LOCKSCOPE, "inspect", "--stall-after", "100ms", "--format", "json", *arguments)
        self.assertEqual(result.returncode, 0, result.stderr)
        return json.loads(result.stdout)

    def refusal(self, *arguments, **options):
        result = run(LOCKSCOPE, "inspect", *arguments, **options)
        self.assertEqual((result.returncode, result.stdout), (2, ""), result.stderr)
        return result.stderr

    def gcore(self, process, pid=None):
        result = run("gdb", "-nx", "-batch", "-readnever", "-iex", "set auto-solib-add off",
                     "-p", pid or process.pid, "-ex", "gcore dumped", cwd=process.directory)
        core = process.directory / "dumped"
        self.assertTrue(core.exists(), result.stdout + result.stderr)
        return core

    def kernel_core(self, process):
        pattern = Path("/proc/sys/kernel/core_pattern").read_text()
        if "/" in pattern or "|" in pattern or not resource.getrlimit(resource.RLIMIT_CORE)[1]:
            self.skipTest("the kernel writes no core into the working directory here")
        before = set(process.directory.iterdir())
        resource.prlimit(process.pid, resource.RLIMIT_CORE,
                         (resource.getrlimit(resource.RLIMIT_CORE)[1],) * 2)
        process.send_signal(signal.SIGABRT)
        process.wait(TIME_LIMIT)
        (core,) = set(process.directory.iterdir()) - before
        return core

    def for_each(self, cases, observe, check):
        """Observes several cases at once, since that mostly sleeps."""
        with ThreadPoolExecutor(4) as pool:
            observed = [pool.submit(observe, case) for case in cases]
        for case, result in zip(cases, observed):
            with self.subTest(case):
                check(case, result.result())
