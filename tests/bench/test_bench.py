"""The benchmark's arithmetic and its handling of failures, and the one cost that is a count."""

import platform
import unittest
from pathlib import Path

from footprint import OPERATIONS, count_stores
from measure import GLIBC, LIBRARY, RECORDING, NoResult, Series, Variant, execute, interleave, recorded
from workloads import BRAVO, CHALLENGERS, rivals


class Measuring(unittest.TestCase):
    def test_ratios_are_taken_within_a_round(self) -> None:
        ratio = Series([2, 30, 400]).over(Series([1, 10, 400]))
        self.assertEqual((ratio.text(), ratio.spread()), ("2.00", "1.00 to 3.00"))

    def test_a_variant_that_fails_is_a_cell_and_is_not_run_again(self) -> None:
        order = []

        def measure(variant: Variant) -> float:
            order.append(variant.name)
            if variant.name == "b":
                raise NoResult("exit 1")
            return 1

        results = interleave([Variant(name) for name in "abc"], 2, measure)
        self.assertEqual("".join(order), "abcca")
        self.assertEqual([series.text() for series in results.values()], ["1.00", "exit 1", "1.00"])

    def test_a_run_that_does_not_end_is_ended(self) -> None:
        with self.assertRaisesRegex(NoResult, "no end"):
            execute(["sleep", 1000], GLIBC, 0.1)

    def test_a_recording_must_leave_a_trace(self) -> None:
        with self.assertRaisesRegex(NoResult, "no trace"):
            execute(["true"], RECORDING, 60)

    def test_a_peer_that_does_not_load_is_noticed(self) -> None:
        self.assertTrue(Variant("library", LIBRARY.resolve()).loads())
        self.assertFalse(Variant("script", Path(__file__).resolve()).loads())

    def test_each_lock_meets_its_own_rivals(self) -> None:
        peers = [Variant(name) for name in ("litl-ticket", "litl-ticketepfl", "litl-mcs-park", "other")]
        self.assertEqual({ours.name: len(rivals(ours, peers)) for ours in CHALLENGERS},
                         {"hybrid": 3, "ticket": 1, "ttas": 0, "mcs": 1})


@unittest.skipUnless(platform.machine() == "x86_64", "counting stores needs x86-64")
class Sharing(unittest.TestCase):
    def test_a_counter_that_is_changed_and_changed_back_is_found(self) -> None:
        self.assertEqual(count_stores("control", GLIBC)[-1], "1")

    def test_recording_a_repeated_acquisition_writes_no_shared_line(self) -> None:
        for operation in OPERATIONS:
            with self.subTest(operation):
                self.assertEqual(count_stores(operation, RECORDING)[-1], "0")

    def test_a_read_of_a_biased_lock_writes_no_shared_line(self) -> None:
        self.assertEqual(count_stores("read", GLIBC)[-1], "1")
        for variant in BRAVO, recorded(rwlock="bravo"):
            self.assertEqual(count_stores("read", variant)[-1], "0")


if __name__ == "__main__":
    unittest.main()
