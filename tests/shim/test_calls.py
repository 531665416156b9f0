"""Every entry point is seen, and counted exactly."""

import unittest

from shim_case import ShimCase, counts, lock_named, under_each_lineup


class Calls(ShimCase):
    host = "calls"

    def assert_counts(self, report, **expected):
        self.assertEqual({name: counts(report, name) for name in expected},
                         {name: [count] for name, count in expected.items()})

    @under_each_lineup
    def test_try_timed_and_clock_forms(self):
        report = self.play("every_form")
        self.assert_counts(report, mutex=4, other_mutex=3, condition=2, rwlock=8, semaphore=4,
                           spinlock=2, barrier=1)
        self.assertEqual(lock_named(report, "rwlock")["modes"]["read"]["acquisitions"], 4)
        for name in ("mutex", "rwlock", "semaphore", "spinlock"):
            self.assertEqual(lock_named(report, name)["failed_tries"], 1, name)
        self.assertEqual([w["gave_up"] for w in lock_named(report, "mutex")["waiters"]], [1])

    @under_each_lineup
    def test_every_form_works_unrecorded(self):
        for scenario in ("every_form", "c11_forms", "old_names", "every_sort"):
            self.record(self.path, scenario, record="off", **self.lineup)
        self.assertEqual(self.traces(), [])

    @under_each_lineup
    def test_errno_survives_a_wait(self):
        self.assert_counts(self.play("calls_that_block"), semaphore=200, answer=200, mutex=400)

    @under_each_lineup
    def test_c11_forms(self):
        self.assert_counts(self.play("c11_forms"), c11_mutex=5, c11_condition=2)

    @under_each_lineup
    def test_names_of_an_old_glibc(self):
        self.assert_counts(self.play("old_names"), mutex=2, rwlock=1)

    @under_each_lineup
    def test_objects_that_stay_with_glibc_are_recorded(self):
        report = self.play("every_sort")
        self.assert_counts(report, recursive=2000, errorcheck=1000, robust=1002, shared=1000,
                           inheriting=1000)
        (named,) = (lock for lock in report["locks"] if lock["type"] == "semaphore")
        self.assertEqual((named["acquisitions"], named["algorithm"]), (77, "native"))
        chosen = self.lineup.get("mutex", "native")
        self.assertEqual(lock_named(report, "recursive")["algorithm"], chosen)
        for name in ("robust", "shared", "inheriting"):
            self.assertEqual(lock_named(report, name)["algorithm"], "native")
            self.assertEqual("native_reason" in lock_named(report, name), chosen != "native")

    @under_each_lineup
    def test_counts_stay_exact_with_many_locks_and_threads(self):
        report = self.play("many_counts")
        self.assert_counts(report, mutex=120000)
        swept = [lock["acquisitions"] for lock in report["locks"] if lock["name"] != "mutex"]
        self.assertEqual(swept, [120] * 1000)

    @under_each_lineup
    def test_a_copy_and_a_reused_address_are_new_locks(self):
        report = self.play("copied_and_rebuilt")
        self.assertEqual(counts(report, "mutex"), [30, 9980])
        copies = [lock["acquisitions"] for lock in report["locks"] if lock["name"] != "mutex"]
        self.assertEqual(copies, [1] * 20)

    def test_thread_names(self):
        threads = self.play("thread_names")["processes"][0]["threads"]
        self.assertEqual([t["name"] for t in threads], ["calls", "self-named", "named-by-main"])


if __name__ == "__main__":
    unittest.main()
