"""Ten times the run with the same structure takes the same trace and the same memory.

GROWTH_SCALE=100 runs up to 50 million mutexes, 100,000 threads and a million barrier rounds.
"""

import os
import unittest

from shim_case import ShimCase, counts

SCALE = int(os.environ.get("GROWTH_SCALE", "1"))
# The file grows by half at a time, and a run that was never contended lacks a few records.
SLACK = 1.5
MEMORY_SLACK_KIB = 1024


class Growth(ShimCase):
    host = "growth"

    def measure(self, scenario, repeats):
        self.directory = self.scratch()
        memory = int(self.record(self.path, scenario, repeats).stdout)
        return self.traces()[0].stat().st_size, memory

    def assert_bounded(self, scenario, repeats):
        """Returns the longer run's report."""
        size, memory = self.measure(scenario, repeats // 10)
        later_size, later_memory = self.measure(scenario, repeats)
        print(f"{scenario} x{repeats}: trace {size} -> {later_size}, "
              f"resident KiB {memory} -> {later_memory}")
        self.assertLessEqual(later_size, size * SLACK + (64 << 10))
        self.assertLessEqual(later_memory, memory + MEMORY_SLACK_KIB)
        report = self.report()
        self.assertTrue(report["complete"], report["warnings"])
        return report

    def test_short_lived_mutexes(self):
        repeats = 500000 * SCALE
        report = self.assert_bounded("short_lived_mutexes", repeats)
        self.assertEqual(sum(lock["acquisitions"] for lock in report["locks"]), 2 * repeats)
        self.assertEqual(sum(lock["merged"] or 1 for lock in report["locks"]), repeats + 1)

    def test_mutexes_that_are_never_destroyed(self):
        repeats = 100000 * SCALE
        report = self.assert_bounded("undestroyed_mutexes", repeats)
        self.assertEqual(sum(lock["acquisitions"] for lock in report["locks"]), 4 * repeats)

    def test_short_lived_threads(self):
        repeats = max(4000, 1000 * SCALE)
        for scenario in ("joined_threads", "detached_threads"):
            with self.subTest(scenario):
                self.assertEqual(counts(self.assert_bounded(scenario, repeats), "inner"), [repeats])

    def test_barrier_rounds(self):
        repeats = 10000 * SCALE
        report = self.assert_bounded("barrier_rounds", repeats)
        self.assertEqual(counts(report, "barrier"), [2 * repeats])

    def test_objects_that_are_waited_for_once(self):
        repeats = 10000 * SCALE
        report = self.assert_bounded("requests", repeats)
        self.assertEqual(counts(report, "ping"), [repeats])


if __name__ == "__main__":
    unittest.main()
