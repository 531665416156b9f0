"""The verdict of starvation, and its advice, depend on the algorithm that ran the lock."""

import unittest

from harness import BUILD, findings
from plays import PlayCase, kinds

STARVE = BUILD / "tests/detect/starve"
IDIOMS = BUILD / "tests/support/idioms"
ANY_WAIT = ["--starvation-wait", "5ms", "--starvation-overtakes", "1"]


class Starvation(PlayCase):
    def test_writers_that_queue_under_a_fair_rwlock_are_contention(self):
        for rwlock in "baton-fair", "bravo":
            with self.subTest(rwlock):
                report = self.observe(IDIOMS, "fair-queue", rwlock=rwlock, flags=ANY_WAIT)
                self.assertEqual(kinds(report), ["contention"])

    def test_an_unfair_algorithm_still_starves(self):
        for scenario, choice in ("readers", {"rwlock": "baton-readers"}), ("barging", {"mutex": "tas"}):
            with self.subTest(scenario):
                report = self.observe(STARVE, scenario, 210, 20, **choice)
                self.assertEqual(kinds(report), ["starvation"])

    def test_readers_do_not_starve_a_reader(self):
        self.assertEqual(kinds(self.observe(STARVE, "slow-reader", 210, 25)), ["contention"])

    def test_the_advice_admits_a_long_hold(self):
        report = self.observe(STARVE, "readers", 300, 2, flags=ANY_WAIT)
        [finding] = findings(report, "starvation")
        self.assertRegex(finding["advice"], r"^One hold lasted .* --rwlock bravo")


if __name__ == "__main__":
    unittest.main()
