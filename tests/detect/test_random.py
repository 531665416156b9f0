"""Predictions on random programs, against an exhaustive search of their schedules.

TEST_PROGRAMS sets how many, and TEST_SEED the first seed.
"""

import os
import string
import sys
import unittest
from collections import Counter

from plays import PlayCase, kinds, nests_in_turn
from programs import random_script
from schedules import Policy, can_deadlock

PROGRAMS = int(os.environ.get("TEST_PROGRAMS", "150"))
FIRST_SEED = int(os.environ.get("TEST_SEED", "0"))

GLIBC = Policy(first_read="wxyz", repeated_read="wxyz")
SETTINGS = [
    ({}, GLIBC),
    ({"mutex": "mcs", "sem": "fifo", "barrier": "sense"}, GLIBC),
    ({"rwlock": "writers-first"}, Policy(first_read=string.ascii_lowercase, repeated_read="")),
]


class Oracle(unittest.TestCase):
    def test_knows_the_textbook_cases(self):
        for expected, threads in [(True, ("a b", "b a")),
                                  (False, ("g a b", "g b a")),
                                  (False, ("a b", "b try:a")),
                                  (False, ("read:w read:x", "read:x read:w", "write:w")),
                                  (True, ("read:w read:x", "read:x read:w", "write:w", "write:x"))]:
            with self.subTest(threads):
                self.assertEqual(can_deadlock(nests_in_turn(*threads), GLIBC), expected)

    def test_knows_waits_under_locks(self):
        for expected, script in [(True, "start:1 lock:a join:1 unlock:a | lock:a unlock:a"),
                                 (False, "start:1 lock:a join:1 unlock:a | lock:b unlock:b"),
                                 (True, "start:1 lock:a expect:a unlock:a | lock:a unlock:a notify:a"),
                                 (False, "start:1 lock:a expect:a unlock:a | notify:a lock:a unlock:a")]:
            with self.subTest(script):
                self.assertEqual(can_deadlock(script, GLIBC), expected)


class RandomPrograms(PlayCase):
    def check(self, waits_under_locks):
        tally, missed, false_alarms = Counter(), [], []
        for seed in range(FIRST_SEED, FIRST_SEED + PROGRAMS):
            script = random_script(seed, waits_under_locks)
            options, policy = SETTINGS[seed % len(SETTINGS)]
            found = kinds(self.play(script, **options))
            hangs, flagged = can_deadlock(script, policy), "potential-deadlock" in found
            tally["can hang" if hangs else "safe"] += 1
            tally["safe, with a cycle"] += not hangs and (flagged or "lock-order" in found)
            if hangs != flagged:
                (missed if hangs else false_alarms).append(f"seed {seed}: {script}")
        print(f"{dict(tally)}; missed {len(missed)}, false alarms {len(false_alarms)}",
              *missed, *false_alarms, sep="\n", file=sys.stderr)

        self.assertEqual(missed, [])
        self.assertLessEqual(len(false_alarms), 0.03 * tally["safe"])
        self.assertGreater(tally["can hang"], PROGRAMS / 8, "the generator has gone dull")
        return tally

    def test_no_miss_and_few_false_alarms(self):
        tally = self.check(waits_under_locks=False)
        self.assertGreater(tally["safe, with a cycle"], PROGRAMS / 8, "the generator has gone dull")

    def test_the_same_with_waits_under_locks(self):
        tally = self.check(waits_under_locks=True)
        self.assertGreater(tally["safe"], PROGRAMS / 4, "the generator has gone dull")


if __name__ == "__main__":
    unittest.main()
