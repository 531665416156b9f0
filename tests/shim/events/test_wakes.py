"""Who wakes a condition or semaphore, the relock, and thundering herds."""

import unittest

from harness import BUILD, findings
from shim_case import ShimCase, functions, lock_named, under_each_lineup

HOLD_NS = 100e6


def step_functions(finding):
    return {frame["function"] for step in finding["steps"] for use in (step["holds"], step["wants"])
            if use for frame in use["stack"]}


class WakeCase(ShimCase):
    path = BUILD / "tests/shim/events/wakes"


class Wakers(WakeCase):
    @under_each_lineup
    def test_signals_with_and_without_a_waiter(self):
        wakers = lock_named(self.play("wakers"), "ready")["wakers"]
        self.assertEqual([(functions(w["stack"])[0], w["thread"], w["count"]) for w in wakers],
                         [("announce", 1, 1), ("signal_early", 2, 0)])
        self.assertGreaterEqual(wakers[0]["wait_ns"], HOLD_NS)

    def test_a_post_from_another_process(self):
        report = self.play("shared_signal")
        self.assertEqual(report["findings"], [])
        (lock,) = (lock for lock in report["locks"] if lock["waiters"])
        (waker,) = lock["wakers"]
        self.assertEqual(functions(lock["waiters"][0]["stack"])[0], "await_work")
        self.assertEqual(functions(waker["stack"])[0], "wake_sleeper")
        self.assertNotEqual(waker["process"], lock["process"])

    def test_a_semaphore_that_stands_for_a_lock(self):
        (finding,) = findings(self.play("shared_lock"), "contention")
        self.assertRegex(finding["summary"], "woken by .* in another process")


class Relock(WakeCase):
    @under_each_lineup
    def test_a_hold_after_the_signal_is_contention(self):
        report = self.play("signal_then_hold")
        mutex = lock_named(report, "mutex")
        self.assertEqual(functions(mutex["waiters"][0]["stack"])[0], "await_done")
        self.assertEqual(functions(mutex["holders"][0]["stack"])[0], "hold_long")
        self.assertGreaterEqual(mutex["waiters"][0]["wait_ns"], 0.95 * HOLD_NS)
        self.assertIn("Signal after unlocking", findings(report, "contention")[0]["advice"])
        (waiter,) = (thread for thread in report["processes"][0]["threads"] if thread["thread"] == 2)
        self.assertAlmostEqual(waiter["idle_ns"], lock_named(report, "ready")["idle_ns"], delta=1e3)

    def test_a_hold_before_the_signal_is_not(self):
        report = self.play("hold_then_signal")
        self.assertEqual(self.relock_ns(report), 0)
        self.assertGreaterEqual(lock_named(report, "ready")["idle_ns"], HOLD_NS)

    def test_after_a_time_out(self):
        report = self.play("time_out_during_hold")
        self.assertGreaterEqual(self.relock_ns(report), 0.95 * HOLD_NS)
        self.assertLessEqual(lock_named(report, "ready")["idle_ns"], 1e9 + HOLD_NS / 2)

    def test_scope_pthread_leaves_it_in_idle_time(self):
        self.assertEqual(self.relock_ns(self.play("signal_then_hold", scope="pthread")), 0)

    @staticmethod
    def relock_ns(report):
        places = [waiter["stack"] for waiter in lock_named(report, "ready")["waiters"]]
        return sum(waiter["wait_ns"] for waiter in lock_named(report, "mutex")["waiters"]
                   if waiter["stack"] in places)


class Herds(WakeCase):
    def herds(self, scenario, **options):
        return [finding for finding in findings(self.play(scenario, **options), "contention")
                if "thundering herd" in finding["summary"]]

    def test_the_finding_names_the_broadcast(self):
        (finding,) = self.herds("herd")
        self.assertIn("by dispatch", finding["summary"])
        self.assertLessEqual({"dispatch", "serve"}, step_functions(finding))

    def test_a_broadcast_that_gives_all_work(self):
        self.assertEqual(self.herds("useful_broadcasts"), [])

    def test_scope_pthread(self):
        self.assertEqual(self.herds("herd", scope="pthread"), [])


class Semaphores(WakeCase):
    def test_timing_out_on_an_event_is_no_contention(self):
        report = self.play("events")
        self.assertEqual(report["findings"], [])
        self.assertEqual([lock["waiters"][0]["gave_up"] for lock in report["locks"]], [1, 1])

    def test_a_timed_wait_acts_on_a_pending_cancel(self):
        for options in ({}, {"record": "off"}):
            self.record(self.path, "pending_cancel", **options)


if __name__ == "__main__":
    unittest.main()
