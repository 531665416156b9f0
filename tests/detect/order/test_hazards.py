"""Hangs that are no lock inversions. Each has twins that differ in one thing and must stay silent."""

import os
import unittest
from concurrent.futures import ThreadPoolExecutor

from harness import BUILD, findings
from plays import PlayCase, kinds

HERE = BUILD / "tests/detect/order"
HAZARDS, PLUGIN, STATICS, C_HOST = (HERE / name for name in ("hazards", "plugin.so", "statics", "c_host"))

A, B = "lock:a unlock:a", "lock:b unlock:b"
JOIN = "lock:a join:1 unlock:a"
EXPECT = "lock:a expect:a unlock:a"
TAKE = "lock:a p:n unlock:a"

# What differs: (can deadlock, cannot).
WAITS = {
    "join": (f"start:1 await:1 {JOIN} | {A} set:1", f"start:1 await:1 {JOIN} | {B} set:1"),
    "the thread only tries": (f"start:1 await:1 {JOIN} | {A} set:1",
                              f"start:1 await:1 {JOIN} | try:a unlock:a set:1"),
    "join under a read lock": ("start:1 await:1 read:a join:1 leave:a | write:a leave:a set:1",
                               "start:1 await:1 read:a join:1 leave:a | read:a leave:a set:1"),
    "it posts after its last use": (f"start:1 p:n await:1 {JOIN} | {A} v:n {A} set:1",
                                    f"start:1 p:n {JOIN} | {A} {A} v:n"),
    "it signals after its last use": (f"start:1 expect:a await:1 {JOIN} | {A} notify:a {A} set:1",
                                      f"start:1 expect:a {JOIN} | {A} {A} notify:a"),
    "it signals another thread": (
        f"start:1 start:2 await:1 {JOIN} join:2 | {A} notify:a set:1 | expect:a",
        f"start:1 start:2 expect:b {JOIN} join:2 | {A} notify:a | expect:a notify:b"),
    "a late use, after many": (f"start:1 start:2 join:2 await:1 {JOIN} | start:3 join:3 {A} set:1 | | loop:9999 {B}",
                               f"start:1 start:2 join:2 await:1 {JOIN} | start:3 join:3 {B} set:1 | | loop:9999 {B}"),
    "gate": (f"start:1 p:n await:1 {JOIN} | lock:g v:n {A} unlock:g set:1",
             f"start:1 p:n await:1 lock:g {JOIN} unlock:g | lock:g v:n {A} unlock:g set:1"),
    "chain of joins": (f"start:1 await:1 {JOIN} | start:2 join:2 | {A} set:1",
                       f"start:1 await:1 {JOIN} join:2 | start:2 | {A} set:1"),
    "join in a ring": (f"start:1 start:2 await:2 {JOIN} join:2 | {B} set:1 | await:1 lock:b {A} unlock:b set:2",
                       f"start:1 start:2 await:2 {JOIN} join:2 | {B} set:1 | await:1 lock:a {B} unlock:a set:2"),

    "condition": (f"| await:1 {EXPECT} | {A} set:1 notify:a", f"| await:1 {EXPECT} | {B} set:1 notify:a"),
    "it locks after the signal": (f"| await:1 {EXPECT} | {A} set:1 notify:a {A}", f"| {EXPECT} | notify:a {A}"),
    "an earlier call was answered": (f"| expect:a await:1 {EXPECT} | notify:a {A} set:1 notify:a",
                                     f"| expect:a {EXPECT} | {A} notify:a notify:a"),
    "the earlier answer came early": (f"| await:1 expect:b await:2 {EXPECT} | announce:b set:1 {A} set:2 notify:a",
                                      f"| await:1 expect:b {EXPECT} | {A} announce:b set:1 notify:a"),
    "a second signaller": (
        f"| await:2 {EXPECT} set:3 | {A} set:1 notify:a | await:1 {A} set:2 await:3 announce:a",
        f"| await:2 {EXPECT} set:3 | {A} set:1 notify:a | await:1 {B} set:2 await:3 announce:a"),

    "semaphore": (f"| await:1 {TAKE} | {A} v:n set:1", f"| await:1 {TAKE} | v:n {A} set:1"),
    "timed take": (f"| await:1 {TAKE} | {A} v:n set:1", f"| await:1 lock:a timedp:n unlock:a | {A} v:n set:1"),
    "which post is taken": (f"| await:1 p:n {TAKE} | v:n {A} v:n set:1", f"| await:1 {TAKE} p:n | v:n {A} v:n set:1"),
    "a second poster": (f"| await:2 {TAKE} | {A} v:n set:1 | await:1 {A} v:n set:2",
                        f"| await:2 {TAKE} | {A} v:n set:1 | await:1 {B} v:n set:2"),
    "bounded buffer": (f"| lock:a p:b unlock:a set:1 await:2 lock:a p:b unlock:a | await:1 {A} v:b set:2",
                       f"| p:b {A} set:1 await:2 p:b {A} | await:1 {A} v:b set:2"),
    "barrier": (f"| await:1 lock:a barrier:2 unlock:a | {A} set:1 barrier:2",
                f"| lock:a barrier:2 unlock:a | barrier:2 {A}"),
}

# Scenario: (the variants that can deadlock, those that cannot, functions in the finding).
PROGRAMS = {
    "once": (["", "c11"], ["other-lock", "before-threads", "called-before"], {"configure", "use_guard"}),
    "once-with-recursive-lock": ([""], ["always-locked"], {"configure", "use_guard"}),
    "constructor": ([""], ["other-lock"], {"on_plugin_load", "load_library"}),
    "callback": ([""], ["other-lock"], {"visit_object", "load_library"}),
    "handler": (["", "other-blocked", "other-thread"], ["blocked", "tries", "installed-later"], {"on_signal"}),
    "handler-cycle": ([""], ["blocked"], {"on_signal"}),
    "fork": (["", "used-later", "atfork-of-other"],
             ["atfork", "atfork-gate", "gate", "joined", "reinitialized", "overwritten", "monitor"], {"run_child"}),
    "shared": (["", "other-address"], ["same-order", "gate", "before-fork", "after-wait", "other-memory"], {"audit"}),
    "try-first": (["", "tail-call"], ["gives-up", "never-fails"], {"take_both"}),
}


def functions(finding):
    uses = [step[side] for step in finding["steps"] for side in ("holds", "wants") if step[side]]
    return {frame["function"] for use in uses for frame in use["stack"]}


class Twins(PlayCase):
    def assert_predicted(self, report):
        predictions = findings(report, "potential-deadlock")
        self.assertEqual(len(predictions), 1, [finding["summary"] for finding in report["findings"]])
        self.assertGreaterEqual(len(predictions[0]["schedule"]), 3)
        return predictions[0]

    def assert_silent(self, report):
        self.assertEqual([finding["summary"] for finding in report["findings"]
                          if finding["kind"] not in ("lock-order", "contention")], [])

    def test_waits_under_locks(self):
        with ThreadPoolExecutor(4) as pool:
            reports = {name: [pool.submit(self.play, script) for script in twins] for name, twins in WAITS.items()}
        for name, (flawed, sound) in reports.items():
            with self.subTest(name):
                self.assert_predicted(flawed.result())
                self.assert_silent(sound.result())

    def test_a_holder_that_has_woken_the_cook_needs_no_other_savage(self):
        savage = "lock:a v:n p:o unlock:a"
        self.assert_silent(self.play(f"| p:n v:o p:n v:o | {savage} set:1 | await:1 {savage}"))

    def test_programs(self):
        with ThreadPoolExecutor(4) as pool:
            reports = {(name, variant): pool.submit(self.observe, HAZARDS, name, variant, PLUGIN)
                       for name, (flawed, sound, _) in PROGRAMS.items() for variant in flawed + sound}
        for (name, variant), report in reports.items():
            flawed, _, names = PROGRAMS[name]
            with self.subTest(name, variant=variant):
                if variant in flawed:
                    self.assertLessEqual(names, functions(self.assert_predicted(report.result())))
                else:
                    self.assert_silent(report.result())

    def test_a_static_whose_initializer_lets_go_of_a_lock(self):
        for host in STATICS, C_HOST:
            with self.subTest(host.name):
                self.assertIn("either could get to the initializer first",
                              self.assert_predicted(self.observe(host, "releases-lock"))["reason"])
        self.assert_silent(self.observe(STATICS, "keeps-lock"))
        self.assert_silent(self.observe(STATICS, "other-code"))

    def test_a_try_that_never_failed_is_a_note_with_its_doubt(self):
        (note,) = self.observe(HAZARDS, "try-first", "never-fails")["findings"]
        self.assertEqual(note["kind"], "lock-order")
        self.assertIn("if a failed try goes on to block", note["reason"])

    def test_destroying_a_condition_with_a_waiter(self):
        (finding,) = findings(self.observe(HAZARDS, "destroy"), "misuse")
        self.assertLessEqual({"destroy_condition", "go_idle"}, functions(finding))
        self.assertEqual(findings(self.observe(HAZARDS, "destroy", "woken"), "misuse"), [])

    def test_a_lock_left_held_by_an_idle_thread(self):
        (note,) = self.observe(HAZARDS, "idle-holder")["findings"]
        self.assertEqual(note["kind"], "lock-order")
        self.assertIn("still holds guard, although add_peer has returned", note["summary"])
        for variant in "unlocked", "still-inside":
            self.assertEqual(kinds(self.observe(HAZARDS, "idle-holder", variant)), [])

    def test_the_pthread_scope_turns_it_off(self):
        self.assertEqual(kinds(self.play(WAITS["join"][0], scope="pthread")), [])
        for name in "once", "constructor", "handler", "fork", "shared":
            with self.subTest(name):
                self.assertEqual(kinds(self.observe(HAZARDS, name, "", PLUGIN, scope="pthread")), [])


class Host(PlayCase):
    def test_threads_are_named_without_a_call_that_a_sandbox_forbids(self):
        (process,) = self.observe(HAZARDS, "sandbox")["processes"]
        self.assertEqual([thread["name"] for thread in process["threads"]], ["sandboxed"] * 2)

    @unittest.skipIf(os.confstr("CS_GNU_LIBC_VERSION") < "glibc 2.34",
                     "pthread_once of this glibc hangs after an exception")
    def test_exceptions_and_cancellation_pass_through_initializers(self):
        for host in STATICS, C_HOST:
            for options in {}, {"scope": "pthread"}, {"record": "off"}:
                with self.subTest(host.name, **options):
                    self.assertEqual(self.record(host, "unwind", **options).stdout, "2 2 2 again\n")
        self.assertEqual(kinds(self.report()), [])


if __name__ == "__main__":
    unittest.main()
