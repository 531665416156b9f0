"""`lockscope inspect` leaves the process alone, samples it, and copes with bad input."""

import ctypes
import json
import os
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

from harness import LOCKSCOPE, TIME_LIMIT, clean_environment, findings, needs_cxx20_waits, run
from inspect_case import (PROGRAMS, InspectCase, functions, settle, tasks, threads, verdicts,
                          wait_until)


class Looking(InspectCase):
    def test_no_call_of_the_process_fails_and_no_blocked_thread_runs(self):
        process = self.play("processes", "sensitive")

        def switches():
            return {task["Name"]: task["voluntary_ctxt_switches"] for task in tasks(process.pid)
                    if task["Name"] in ("waiter", "events")}

        before = switches()
        for _ in range(3):
            self.assertEqual(verdicts(self.inspect("--duration", "50ms", process.pid)), [])
        self.assertIsNone(process.poll())
        self.assertEqual(switches(), before)
        self.assertEqual({(task["TracerPid"], task["State"][0] in "tT")
                          for task in tasks(process.pid)}, {("0", False)})

    def test_a_wait_has_its_whole_age(self):
        if not Path("/proc/self/sched").exists():
            self.skipTest("this kernel does not tell when a thread last ran")
        began = time.monotonic()
        process = self.play("threads", "mutex")
        time.sleep(1)
        waited = threads(self.inspect(process.pid), "waiter")[0]["now"]["waited_ns"] / 1e9
        self.assertGreater(waited, 1)
        self.assertLess(waited, time.monotonic() - began)

    def test_a_stopped_process_stays_stopped(self):
        process = self.play("threads", "busy-owner", "healthy")
        process.send_signal(signal.SIGSTOP)
        wait_until(lambda: {task["State"][0] for task in tasks(process.pid)} == {"T"})
        report = self.inspect(process.pid)
        self.assertEqual(verdicts(report), [])
        self.assertIn("it is stopped", " ".join(report["warnings"]))
        self.assertEqual({task["State"][0] for task in tasks(process.pid)}, {"T"})

    def test_an_owner_that_releases_and_exits_has_abandoned_nothing(self):
        process = self.play("threads", "leaving-owners")
        before = len(tasks(process.pid))
        for _ in range(2):
            self.assertLessEqual(set(verdicts(self.inspect(process.pid))), {"stall"})
        self.assertLess(len(tasks(process.pid)), before)

    def test_a_periodic_signal_does_not_hide_a_cycle(self):
        process = self.play("threads", "interrupted")
        (hang,) = findings(self.inspect(process.pid), "probable-hang")
        self.assertEqual(len(hang["steps"]), 2)
        self.assertIn("A signal keeps interrupting", hang["reason"])
        self.assertEqual(verdicts(self.inspect(self.play("threads", "interrupted", "healthy").pid)), [])

    def test_a_wait_that_it_cannot_follow_is_not_called_healthy(self):
        libc = ctypes.CDLL(None)
        semaphores = libc.semget(0, 1, 0o600)
        self.addCleanup(libc.semctl, semaphores, 0, 0)
        report = self.inspect(self.play("processes", "system-v",
                                        env=clean_environment(SEMAPHORES=semaphores)).pid)
        self.assertFalse(report["complete"])
        self.assertIn("System V semaphore", " ".join(report["warnings"]))

    def test_a_seccomp_filter_does_not_kill_it(self):
        result = run(PROGRAMS / "processes", "filtered", LOCKSCOPE, "inspect", "--stall-after", "100ms",
                     "--fail-on", "stall", self.play("threads", "busy-owner").pid)
        self.assertEqual(result.returncode, 66, result.stderr)

    def test_it_covers_a_process_that_is_waited_for(self):
        process = self.play("processes", "flock-cycle")
        child = next(int(task["Pid"]) for task in tasks(process.pid) if task["Name"] == "owner")
        report = self.inspect(child)
        self.assertEqual([each["pid"] for each in report["processes"]], [child, process.pid])

    def test_a_recorded_process_adds_where_its_locks_were_taken(self):
        for mutex in ("native", "mcs"):
            with self.subTest(mutex):
                process = self.play("threads", "mutex", env=self.environment(mutex=mutex))
                report = self.inspect(process.pid)
                (deadlock,) = findings(report, "deadlock")
                self.assertEqual({functions(step["holds"]["stack"])[0] for step in deadlock["steps"]},
                                 {"begin", "own_mutex"})
                self.assertEqual(sorted(lock["name"] for lock in report["locks"]
                                        if lock["type"] in ("mutex", "futex")), ["first", "second"])
                self.assertEqual(len(threads(report)), 3)

    def test_an_owner_from_the_look_is_not_joined_to_its_later_wait(self):
        """By the time that the trace is read, the owner waits for the lock that it had."""
        process = self.play("threads", "handovers", env=self.environment())
        for _ in range(4):
            self.assertLessEqual(set(verdicts(self.inspect(process.pid))), {"stall"})

    def test_every_format_and_the_exit_status(self):
        process = self.play("processes", "many")
        for name, part in [("text", "queue_up"), ("dot", "popular"), ("html", "popular")]:
            result = run(LOCKSCOPE, "inspect", "--stall-after", "100ms", "--fail-on", "stall",
                         "--format", name, process.pid)
            self.assertEqual(result.returncode, 66, result.stderr)
            self.assertIn(part, result.stdout)
            if name == "text":
                self.assertLess(len(result.stdout.splitlines()), 50, "equal stacks are grouped")


class Sampling(InspectCase):
    def sample(self, *command, **arguments):
        return self.inspect("--duration", "400ms", self.play(*command, **arguments).pid)

    def test_it_finds_a_lock_of_glibcs(self):
        os.mkfifo(self.directory / "zone")
        report = self.sample("processes", "time-zone",
                             env=clean_environment(TZ=f":{self.directory}/zone"))
        (lock,) = [lock for lock in report["locks"] if lock["sampled"]]
        self.assertIn("convert_time", functions(lock["waiters"][0]["stack"]))
        (process,) = report["processes"]
        self.assertGreaterEqual(lock["wait_ns"], 3 * 0.39e9, "three threads wait all the time")
        self.assertLessEqual(lock["wait_ns"], 3 * process["duration_ns"])
        self.assertEqual(process["unexplained_ns"], 0)

    def test_an_idle_pool_is_no_contention(self):
        report = self.sample("processes", "many", "healthy")
        self.assertEqual((report["findings"], report["processes"][0]["unexplained_ns"]), ([], 0))

    @needs_cxx20_waits
    def test_a_futex_of_unknown_use_is_unexplained(self):
        report = self.sample("libraries", "atomic-wait")
        self.assertGreaterEqual(report["processes"][0]["unexplained_ns"], 0.39e9)
        self.assertEqual(report["findings"], [])

    @needs_cxx20_waits
    def test_without_it_nothing_is_claimed(self):
        report = self.inspect(self.play("libraries", "atomic-wait").pid)
        self.assertIsNone(report["processes"][0]["unexplained_ns"])


class BadProcesses(InspectCase):
    def test_one_that_is_gone(self):
        for pid in (0, 2**22 + 1, 10**30):
            self.assertIn("there is no process", self.refusal(pid))

    def test_a_zombie(self):
        with subprocess.Popen(["true"]) as process:
            os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
            self.assertIn(f"is a zombie: it has ended, and its parent, process {os.getpid()}",
                          self.refusal(process.pid))

    def test_one_that_we_may_not_read(self):
        process = self.play("processes", "undumpable")
        powerless = ["setpriv", "--bounding-set=-all"] if os.geteuid() == 0 else []
        result = run(*powerless, LOCKSCOPE, "inspect", process.pid)
        self.assertEqual(result.returncode, 2)
        self.assertRegex(result.stderr, "no permission to read process .*CAP_SYS_PTRACE")

    def test_a_threads_id_stands_for_its_process(self):
        process = self.play("threads", "mutex")
        tid = next(task["Pid"] for task in tasks(process.pid) if task["Name"] == "owner")
        self.assertEqual([each["pid"] for each in self.inspect(tid)["processes"]], [process.pid])

    def inspect_while(self, script):
        """The shell runs the script between the two looks."""
        shell = self.launch("sh", "-c", f"echo ready; read go; {script}")
        settle(shell.pid)
        with subprocess.Popen([LOCKSCOPE, "inspect", "--format", "json", str(shell.pid)],
                              stdout=subprocess.PIPE, text=True) as inspector:
            wait_until(lambda: "nanosleep" in Path(f"/proc/{inspector.pid}/wchan").read_text())
            shell.stdin.write("\n")
            shell.stdin.flush()
            return json.loads(inspector.communicate(timeout=TIME_LIMIT)[0])

    def test_one_that_exits_meanwhile(self):
        report = self.inspect_while("exit")
        self.assertIn("ended during the look", " ".join(report["warnings"]))
        self.assertEqual([thread["now"]["call"] for thread in threads(report)], ["read"])

    def test_one_that_execs_meanwhile(self):
        report = self.inspect_while("exec sleep 1000")
        self.assertIn("called exec during the look", " ".join(report["warnings"]))
        self.assertEqual([each["program"] for each in report["processes"]], ["sleep"])

    def test_flags_of_the_other_kind_of_operand(self):
        self.assertIn("--exe is for a core", self.refusal("--exe", LOCKSCOPE, 2**22 + 1))
        self.assertIn("--duration needs a live process", self.refusal("--duration", "1s", "core"))


class BadCores(InspectCase):
    def dump(self, how):
        self.program = Path(shutil.copy(PROGRAMS / "threads", self.directory))
        return how(self.play(self.program, "mutex"))

    def test_what_is_no_core(self):
        os.mkfifo(self.directory / "pipe")
        (self.directory / "empty").touch()
        for path, cause in [("missing", "No such file"), ("pipe", "not a regular file"),
                            (".", "not a regular file"), ("empty", "is not a core file"),
                            (LOCKSCOPE, "is a program")]:
            self.assertIn(cause, self.refusal(self.directory / path))

    def test_a_cut_one_gives_what_it_has(self):
        core = self.dump(self.kernel_core)
        os.truncate(core, core.stat().st_size // 2)
        report = self.inspect(core)
        self.assertFalse(report["complete"])
        self.assertIn("cut short", " ".join(report["warnings"]))
        self.assertEqual(verdicts(report), ["deadlock"], "the locks are in its first half")
        os.truncate(core, 200)
        self.assertIn("cut short", self.refusal(core))

    def test_gcore_writes_the_threads_last(self):
        core = self.dump(self.gcore)
        os.truncate(core, core.stat().st_size // 2)
        self.assertIn("its list of threads is lost", self.refusal(core))

    def test_a_missing_program_and_another_build(self):
        core = self.dump(self.gcore)
        moved = self.program.rename(self.directory / "moved")
        for arguments, cause in [((), "is missing"), (("--exe", LOCKSCOPE), "is another build")]:
            report = self.inspect(*arguments, core)
            self.assertRegex(" ".join(report["warnings"]), f"{cause}.*--exe")
            self.assertEqual(verdicts(report), ["deadlock"])
        report = self.inspect("--exe", moved, core)
        self.assertEqual(report["warnings"], [])
        self.assertIn("own_mutex", [name for thread in threads(report)
                                    for name in functions(thread["now"]["stack"])])
        self.assertIn("cannot read", self.refusal("--exe", self.program, core))


if __name__ == "__main__":
    unittest.main()
