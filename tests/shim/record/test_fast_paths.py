"""The recorder's fast paths keep counts exact, and blame and overtakes true."""

import unittest

from harness import LIBRARY, run
from shim_case import HOSTS, ShimCase, counts, functions, lock_named, under_each_lineup


class FastPaths(ShimCase):
    host = "../record/fast_paths"

    def test_very_many_locks(self):
        report = self.play("very_many")
        parent, child = ([lock for lock in report["locks"] if lock["process"] == process]
                         for process in (0, 1))
        copies = [lock["acquisitions"] for lock in parent if lock["name"].startswith("copies")]
        self.assertEqual(copies, [2] * 1000)
        self.assertEqual(sum(lock["acquisitions"] for lock in parent), 4 * 40000 + 2000)
        self.assertEqual([lock["acquisitions"] for lock in child], [1] * 1000)

    def test_misaligned_locks_carry_no_tag_and_are_counted(self):
        self.assertEqual([lock["acquisitions"] for lock in self.play("misaligned")["locks"]], [1000] * 2)

    def test_slow_holds_among_quick_ones(self):
        slow_ns = int(self.record(self.path, "overtaking").stdout)
        mutex = lock_named(self.report(), "mutex")
        self.assertEqual(mutex["acquisitions"], 200002)
        self.assertTrue(190000 <= mutex["max_overtaken"] <= 200000, mutex["max_overtaken"])
        blame_ns = sum(holder["blame_ns"] for holder in mutex["holders"]
                       if "slow_hold" in functions(holder["stack"]))
        self.assertGreaterEqual(blame_ns, slow_ns)
        self.assertTrue(any("quick_hold" in functions(h["stack"]) for h in mutex["holders"]))

    def output_under(self, library, scenario):
        preload = {"LD_PRELOAD": f"{LIBRARY} {HOSTS / library}"}
        result = run(self.path, scenario, env=self.environment() | preload)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout

    def test_a_waiter_blocks_although_the_clock_stands_still(self):
        self.output_under("stopped_clock.so", "plain_fields_after_fork")
        self.assertEqual(counts(self.report(), "mutex"), [100100] * 2)

    def test_every_short_wait_is_counted(self):
        output = self.output_under("../record/refuse_tries.so", "short_waits_of_many_threads")
        refusals, blocking_calls = map(int, output.split())
        self.assertEqual(refusals, 200 * 202 + 302)
        self.assertLess(blocking_calls, refusals)
        locks = self.report()["locks"]
        self.assertTrue(any(lock["merged"] for lock in locks))
        self.assertEqual([lock["contended"] for lock in locks],
                         [lock["acquisitions"] for lock in locks])
        self.assertEqual(sum(lock["contended"] for lock in locks), refusals)

    def test_a_mutex_is_left_as_glibc_leaves_it(self):
        self.assertEqual(counts(self.play("plain_fields_after_fork"), "mutex"), [100100] * 2)

    @under_each_lineup
    def test_a_semaphore_used_as_a_lock(self):
        semaphore = lock_named(self.play("semaphore_as_lock"), "semaphore")
        self.assertEqual((semaphore["acquisitions"], semaphore["idle"]), (150000, False))


if __name__ == "__main__":
    unittest.main()
