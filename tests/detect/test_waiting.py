"""Starvation, contention and blame."""

import os
import sys
import unittest
from collections import Counter

from blame import read_calls, shares, true_blame
from harness import BUILD, findings
from plays import PlayCase, kinds

STARVE = BUILD / "tests/detect/starve"
STOPWATCH = BUILD / "tests/detect/stopwatch"


class Starvation(PlayCase):
    def starve(self, scenario, *more, milliseconds=210, passes=20, flags=()):
        return self.observe(STARVE, scenario, milliseconds, passes, *more, flags=flags)

    def check(self, scenario, victim, overtakers, remedy):
        for more in [], ["for-ever"]:
            with self.subTest(more):
                (finding,) = findings(self.starve(scenario, *more), "starvation")
                self.assertIn(" 20 ", finding["summary"])
                self.assertEqual("had not got it" in finding["summary"], bool(more))
                self.assertEqual(finding["steps"][0]["wants"]["stack"][0]["function"], victim)
                if overtakers:
                    self.assertIn(finding["steps"][1]["holds"]["stack"][0]["function"], overtakers)
                self.assertIn(remedy, finding["advice"])
        self.assertNotIn("starvation", kinds(self.starve(scenario, passes=19)))

    def test_readers_pass_a_writer(self):
        self.check("readers", "write_once", ["read_once"], "--rwlock baton-fair")

    def test_holder_barges(self):
        self.check("barging", "lock_once", ["barge"], "--mutex hybrid")

    def test_lightswitch(self):
        self.check("lightswitch", "enter_room", ["lock_once", "lightswitch"], "turnstile")

    def test_philosopher(self):
        self.check("table", "await_service", [], "waited longer")

    def test_idle_worker_is_a_note(self):
        self.assertEqual(kinds(self.starve("pool")), ["possible-starvation"])

    def test_those_who_wait_elsewhere_are_no_peers(self):
        self.assertEqual(kinds(self.starve("strangers")), [])

    def test_one_slow_holder_is_contention(self):
        self.assertEqual(kinds(self.starve("barging", passes=0)), ["contention"])
        self.assertEqual(kinds(self.starve("slow-occupant")), ["contention"])

    def test_the_same_wait_is_not_contention_too(self):
        self.assertEqual(kinds(self.starve("readers")), ["starvation"])

    def test_thresholds_can_be_set(self):
        def starved(*flags):
            return "starvation" in kinds(self.starve("readers", milliseconds=20, passes=5, flags=flags))

        self.assertTrue(starved("--starvation-wait", "20ms", "--starvation-overtakes", "5"))
        self.assertFalse(starved("--starvation-wait", "20ms"))
        self.assertFalse(starved("--starvation-wait", "100s", "--starvation-overtakes", "5"))


class Blame(PlayCase):
    def time(self, primitive, **options):
        output = self.scratch()
        calls = read_calls(self.record(STOPWATCH, primitive, output=output, **options).stdout)
        report = self.report(output)
        lock = report["locks"][0]
        self.assertEqual((lock["name"], lock["acquisitions"]), (primitive, len(calls)))
        error = lock["wait_ns"] / sum(call.got - call.asked for call in calls) - 1
        self.show(primitive, options, f"total wait {error:+.2%}")
        self.assertLess(abs(error), 0.05)
        return calls, report, lock

    @staticmethod
    def show(*figures):
        if os.environ.get("TEST_FIGURES"):
            print(*figures, file=sys.stderr)

    def test_holders_behind_a_wrapper(self):
        for primitive, options in [("mutex", {}), ("mutex", {"mutex": "ticket"}), ("rwlock", {}),
                                   ("semaphore", {"sem": "fifo"})]:
            with self.subTest(primitive=primitive, **options):
                calls, report, lock = self.time(primitive, **options)
                blame = Counter()
                for holder in lock["holders"]:
                    self.assertEqual(holder["stack"][0]["function"], "enter")
                    blame[holder["stack"][1]["function"]] += holder["blame_ns"]
                self.assertAlmostEqual(sum(blame.values()) / lock["wait_ns"], 1, delta=0.05)
                errors = [abs(shares(blame).get(caller, 0) - share)
                          for caller, share in true_blame(calls).items()]
                self.show(f"  worst share of blame {100 * max(errors):.2f} points")
                self.assertLess(max(errors), 0.05)
                self.assertEqual([f["locks"] for f in findings(report, "contention")], [[lock["id"]]])
                self.assertGreater(lock["fairness"], 0.99)

    def test_barrier_names_the_last_arrival(self):
        calls, report, lock = self.time("barrier")
        rounds = len(calls) // 4
        lateness = Counter()
        for number in range(rounds):
            arrivals = {thread: calls[index * rounds + number].asked
                        for index, thread in enumerate(range(2, 6))}
            last = max(arrivals, key=arrivals.get)
            lateness[last] += 1
        arrived_last = Counter()
        for holder in lock["holders"]:
            arrived_last[holder["thread"]] += holder["count"]
        self.assertEqual(sum(arrived_last.values()), rounds)
        self.assertLessEqual(sum((lateness - arrived_last).values()), 1)  # two may come at once
        (finding,) = findings(report, "contention")
        self.assertIn(f"thread {lock['holders'][0]['thread']}, which arrived last", finding["summary"])

    def test_the_locks_of_an_array_are_one_finding(self):
        report = self.play("| lock:a lock:b set:1 sleep:100 unlock:b unlock:a"
                           "| await:1 lock:a unlock:a | await:1 lock:b unlock:b")
        (finding,) = findings(report, "contention")
        self.assertEqual(len(finding["locks"]), 2)
        self.assertIn("mutexes[] (2 locks)", finding["summary"])

    def test_a_wait_that_never_ended_is_not_contention(self):
        report = self.play("start:1 start:2 await:2 sleep:200 | lock:a set:1 sleep:60000"
                           "| await:1 set:2 lock:a")
        self.assertGreater(report["locks"][0]["wait_ns"], 10e6)
        self.assertNotIn("contention", kinds(report))

    def test_idleness_is_not_contention(self):
        self.assertEqual(kinds(self.play("| p:n | sleep:100 v:n | loop:50 lock:a nap:a unlock:a")), [])


if __name__ == "__main__":
    unittest.main()
