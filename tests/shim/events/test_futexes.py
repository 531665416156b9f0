"""Futexes reached through syscall(), and GLib's locks."""

import shutil
import unittest
from collections import Counter

from blame import read_calls, shares, true_blame
from harness import BUILD, SOURCE, findings, needs_cxx20_waits, run
from shim_case import ShimCase, functions, lock_named

EVENTS = "tests/shim/events"
HOLDERS = ("brief", "middling", "lengthy")


def futexes(report):
    return [lock for lock in report["locks"] if lock["type"] == "futex"]


class Libraries(ShimCase):
    def compile(self, *command):
        result = run(*command, "-o", self.directory / "program")
        self.assertEqual(result.returncode, 0, result.stderr)
        return self.directory / "program"

    def check(self, *command, share_error=0.05):
        output = self.scratch()
        calls = read_calls(self.record(*command, output=output).stdout)
        report = self.report(output)
        (finding,) = (finding for finding in findings(report, "contention")
                      if any(lock["id"] in finding["locks"] for lock in futexes(report)))
        (lock,) = (lock for lock in report["locks"] if lock["id"] in finding["locks"])
        self.assertIn("Holds are long", finding["advice"])
        blame = Counter()
        for holder in lock["holders"]:
            names = " ".join(filter(None, functions(holder["stack"])))
            (caller,) = (name for name in HOLDERS if name in names)
            blame[caller] += holder["blame_ns"]
        for caller, share in true_blame(calls).items():
            self.assertAlmostEqual(shares(blame).get(caller, 0), share, delta=share_error, msg=caller)
        return lock["wait_ns"] / sum(call.got - call.asked for call in calls)

    @needs_cxx20_waits
    def test_cxx(self):
        flags = run("pkg-config", "--cflags", "--libs", "absl_synchronization", "tbb")
        if flags.returncode:
            self.skipTest("needs libabsl-dev and libtbb-dev")
        program = self.compile("g++", "-std=c++20", "-O1", "-g", "-pthread",
                               SOURCE / EVENTS / "futex_locks.cc", *flags.stdout.split())
        for kind in ("futex", "abseil", "semaphore", "flag"):
            with self.subTest(kind):
                self.assertAlmostEqual(self.check(program, kind), 1, delta=0.05)
        with self.subTest("tbb"):  # a holder that never slept breaks the chain of wakes
            self.assertLessEqual(self.check(program, "tbb", share_error=0.25), 1)
        self.record(program, "two")
        self.assertEqual(len([lock for lock in futexes(self.report()) if lock["wait_ns"] > 100e6]), 2)

    @unittest.skipUnless(shutil.which("rustc"), "needs rustc")
    def test_rust(self):
        if run("rustc", "--version").stdout < "rustc 1.62":
            self.skipTest("before Rust 1.62, its mutex is pthread's")
        program = self.compile("rustc", "-O", "-g", SOURCE / EVENTS / "futex_locks.rs")
        self.assertAlmostEqual(self.check(program), 1, delta=0.05)


class Futexes(ShimCase):
    path = BUILD / EVENTS / "futexes"

    def test_idle_workers_are_no_contention(self):
        report = self.play("pool")
        self.assertEqual(report["findings"], [])
        word = lock_named(report, "word")
        self.assertEqual(word["role"], "unknown")
        self.assertIn("take_tasks", functions(word["waiters"][0]["stack"]))
        self.assertIn("give_tasks", functions(word["wakers"][0]["stack"]))

    def test_taking_turns_is_no_lock(self):
        report = self.play("turns")
        self.assertEqual(report["findings"], [])
        self.assertGreater(lock_named(report, "word")["idle_ns"], 20e6)

    def test_results_and_other_calls_pass_through(self):
        self.assertEqual(run(self.path, "results").returncode, 0)
        self.assertTrue(futexes(self.play("results")))

    def test_a_clone_with_its_parents_storage_is_left_out(self):
        self.assertEqual([lock["name"] for lock in futexes(self.play("shared_storage"))], ["other"])

    def test_words_out_of_use_are_merged(self):
        locks = futexes(self.play("many_words"))
        self.assertEqual(sum(lock["idle_waits"] for lock in locks), 30000)
        self.assertLess(len(locks), 3000)

    def test_scope_pthread(self):
        self.record(self.path, "pool", scope="pthread")
        self.assertEqual(self.traces(), [])

    def test_glib_does_not_seem_present(self):
        self.play("without_glib")

    def test_glib_in_a_plugin(self):
        report = self.play("plugin", BUILD / EVENTS / "glib.so")
        self.assertEqual(lock_named(report, "first")["type"], "mutex")


class Glib(ShimCase):
    path = BUILD / EVENTS / "glib"

    def test_inversions(self):
        self.record(self.path, "inversions")
        report = self.report()
        types = {lock["id"]: lock["type"] for lock in report["locks"]}
        self.assertEqual(sorted(types[finding["locks"][0]]
                                for finding in findings(report, "potential-deadlock")),
                         ["mutex", "rwlock"])

    def test_the_holder_is_named_and_nothing_is_replaced(self):
        report = self.play("contend", mutex="ticket")
        lock = lock_named(report, "first")
        self.assertEqual(functions(lock["holders"][0]["stack"])[0], "hold_long")
        self.assertEqual(functions(lock["waiters"][0]["stack"])[0], "wait_for_turn")
        self.assertEqual(lock["algorithm"], "native")
        self.assertEqual(lock_named(report, "changed")["type"], "condition")
        self.assertEqual(futexes(report), [])

    def test_a_cleared_mutex_is_forgotten(self):
        self.assertEqual(self.play("reuse")["findings"], [])

    def test_scope_pthread(self):
        self.record(self.path, "contend", scope="pthread")
        self.assertEqual(self.traces(), [])


if __name__ == "__main__":
    unittest.main()
