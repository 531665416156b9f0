"""Stacks are whole and true, however the program was built and wherever it runs."""

import os
import shutil
import signal
import unittest

from harness import SOURCE, TIME_LIMIT, clean_environment, run
from inspect_case import PROGRAMS, InspectCase, family, functions, settle, threads, verdicts

BUILDS = ["threads", "threads_framed", "threads_unoptimized", "threads_static"]


def own_functions(report, name):
    """The names in a thread's stack that are the test program's."""
    (thread,) = threads(report, name)
    return [frame["function"] for frame in thread["now"]["stack"]
            if (frame["file"] or "").endswith("threads.c")]


class Stacks(InspectCase):
    def test_frames_that_need_a_frame_pointer(self):
        """The stack is full of the return addresses of calls that have ended."""
        self.for_each(BUILDS, lambda build: self.inspect(self.play(build, "frames").pid),
                      lambda _, report: self.assertEqual(
                          own_functions(report, "waiter"),
                          ["inner_frame", "outer_frame", "frames", "main"]))

    def test_through_a_signal_handler_on_another_stack(self):
        def check(_, report):
            self.assertEqual(own_functions(report, "waiter"), ["on_signal", "handler", "main"])
            stack = threads(report, "waiter")[0]["now"]["stack"]
            self.assertEqual([i for i, frame in enumerate(stack) if frame.get("signal")],
                             [functions(stack).index("on_signal") + 1])

        self.for_each(BUILDS, lambda build: self.inspect(self.play(build, "handler").pid), check)

    def test_of_a_running_thread(self):
        report = self.inspect(self.play("threads", "busy-owner").pid)
        self.assertEqual(threads(report, "busy")[0]["now"]["state"], "running")
        self.assertEqual(own_functions(report, "busy"), ["compute"])

    def test_after_the_program_was_deleted(self):
        copy = shutil.copy(PROGRAMS / "threads", self.directory)
        process = self.play(copy, "mutex")
        os.unlink(copy)
        self.assertEqual(own_functions(self.inspect(process.pid), "waiter"), ["mutex", "main"])

    def test_in_a_container(self):
        """Its locks hold other TIDs than ours, and its program is in a file system of its own."""
        unshare = ["unshare", "--map-root-user", "--pid", "--fork", "--mount"]
        if run(*unshare, "true").returncode != 0:
            self.skipTest("namespaces are not allowed here")
        script = 'mount -t tmpfs none "$1" && cp "$2" "$1/inner" && exec "$1/inner" join'
        outer = self.launch(*unshare, "sh", "-c", script, "sh", self.directory, PROGRAMS / "threads")
        settle(outer.pid)
        report = self.inspect(family(outer.pid)[1])
        self.assertEqual(verdicts(report), ["deadlock"])
        self.assertEqual(own_functions(report, "waiter"), ["join", "main"])
        report = self.inspect("--exe", PROGRAMS / "threads", self.gcore(outer, family(outer.pid)[1]))
        self.assertEqual([[step["thread"] for step in finding["steps"]]
                          for finding in report["findings"]], [[1, 3]], "no owner seems gone")

    def test_go(self):
        environment = clean_environment(GOCACHE=self.scratch(), GOPROXY="off", GOFLAGS="")
        built = run("go", "build", "-o", self.directory / "idle", SOURCE / "tests/inspect/idle.go",
                    env=environment)
        self.assertEqual(built.returncode, 0, built.stderr)
        process = self.launch(self.directory / "idle")
        settle(process.pid)
        report = self.inspect(process.pid)
        stacks = [functions(thread["now"]["stack"]) for thread in threads(report)]
        self.assertTrue([stack for stack in stacks if "main.main" in stack], stacks)
        self.assertEqual({stack[-1] for stack in stacks if "runtime.mcall" in stack},
                         {"runtime.mcall"})
        self.assertEqual(verdicts(report), [])

    def test_a_core_of_the_other_processor(self):
        tools = ["aarch64-linux-gnu-gcc", "qemu-aarch64"]
        if not all(map(shutil.which, tools)):
            self.skipTest("install gcc-aarch64-linux-gnu and qemu-user")
        program, root = self.directory / "threads", "/usr/aarch64-linux-gnu"
        built = run(tools[0], "-D_GNU_SOURCE", "-I", SOURCE, "-g", "-O1", "-fno-optimize-sibling-calls", "-pthread",
                    "-mbranch-protection=standard", "-o", program, SOURCE / "tests/inspect/threads.c")
        self.assertEqual(built.returncode, 0, built.stderr)
        # The limit lets qemu write the guest's core, and the filter keeps qemu's own small.
        process = self.launch("sh", "-c", 'ulimit -c unlimited; echo 0 >/proc/self/coredump_filter; '
                              'exec "$@"', "sh", tools[1], "-L", root, program, "dump-in-handler")
        self.assertEqual(process.wait(TIME_LIMIT), -signal.SIGABRT)
        core = next(process.directory.glob("qemu_*.core"))
        report = self.inspect("--exe", program, "--sysroot", root, core)
        self.assertEqual(verdicts(report), ["deadlock"])
        (stack,) = [thread["now"]["stack"] for thread in threads(report)
                    if thread["tid"] == process.pid]
        self.assertEqual([frame["function"] for frame in stack
                          if (frame["file"] or "").endswith("threads.c")],
                         ["on_signal", "handler", "dump_in_handler", "main"])


if __name__ == "__main__":
    unittest.main()
