"""Locks taken at awkward times and on awkward stacks are recorded, with true stacks."""

import collections
import unittest

from shim_case import HOSTS, ShimCase, counts, functions, lock_named, under_each_lineup


def stacks_of_new_locks(report):
    """The functions that first used each of use_new_lock's locks."""
    sites = {site["id"]: functions(site["stack"]) for site in report["sites"]}
    return [sites[lock["site"]] for lock in report["locks"]
            if lock["name"] != "mutex" and "use_new_lock" in sites[lock["site"]]]


class Places(ShimCase):
    host = "places"

    def assert_callers(self, report, *callers):
        stacks = stacks_of_new_locks(report)
        self.assertTrue(stacks)
        for stack in stacks:
            self.assertEqual([name for name in stack if name in callers], list(callers), stack)

    @under_each_lineup
    def test_before_constructors_and_after_exit(self):
        report = self.play("outside_main")
        self.assertEqual((counts(report, "early"), counts(report, "late")), ([2], [2]))

    @under_each_lineup
    def test_every_round_of_key_destructors(self):
        self.assertEqual(counts(self.play("key_destructors"), "mutex"), [2000])

    @under_each_lineup
    def test_signal_handlers_that_interrupt_the_recorder(self):
        report = self.play("signal_handlers")
        self.assertEqual((counts(report, "late"), counts(report, "posted")), ([301], [300]))

    def test_a_stack_goes_through_a_signal_frame(self):
        self.assert_callers(self.play("alternate_stack"), "on_signal", "raise_signal", "main")

    @under_each_lineup
    def test_a_small_stack_that_is_nearly_full(self):
        self.assert_callers(self.play("small_stack"), "use_new_lock", "with_little_left")

    @under_each_lineup
    def test_coroutine_stacks(self):
        report = self.play("coroutines")
        self.assert_callers(report, "use_new_lock", "coroutine")
        self.assertEqual(counts(report, "mutex"), [8])

    def test_a_stack_ends_at_generated_code(self):
        report = self.play("jit_frames")
        self.assertEqual([stack[-1] for stack in stacks_of_new_locks(report)], ["use_new_lock"])
        self.assertEqual(counts(report, "late"), [1])

    def test_a_stack_ends_at_a_wrong_unwind_table(self):
        stacks = stacks_of_new_locks(self.play("wrong_tables"))
        self.assertEqual([stack[-1] for stack in stacks], ["call_with_wrong_table"] * 2)

    @under_each_lineup
    def test_five_thousand_locks_held_at_once(self):
        report = self.play("many_held")
        self.assertEqual([lock["acquisitions"] for lock in report["locks"]], [2] * 5000)

    def test_callers_at_equal_depth_are_told_apart(self):
        stacks = stacks_of_new_locks(self.play("equal_depths"))
        callers = collections.Counter(stack[stack.index("use_new_lock") + 1] for stack in stacks)
        self.assertEqual(callers, {"first_caller": 10, "second_caller": 20})

    def test_a_library_that_takes_an_unloaded_ones_place(self):
        report = self.play("plugins", HOSTS / "plugin_one.so", HOSTS / "plugin_two.so")
        sites = {site["id"]: site["stack"] for site in report["sites"]}
        for name in ("one", "two"):
            stack = sites[lock_named(report, f"mutex_{name}")["site"]]
            self.assertIn(f"lock_{name}", functions(stack))
            self.assertTrue(stack[0]["module"].endswith(f"plugin_{name}.so"))

    @under_each_lineup
    def test_cancellation_and_exit_run_a_plugins_destructors(self):
        report = self.play("cancels_in_cxx", HOSTS / "cxx_plugin.so")
        self.assertEqual(sum(lock["acquisitions"] for lock in report["locks"]
                             if lock["type"] == "mutex"), 4)

    @under_each_lineup
    def test_locking_is_no_cancellation_point(self):
        self.assertEqual(counts(self.play("no_cancellation_point"), "mutex"), [5000])

    @under_each_lineup
    def test_longjmp_out_of_a_wait(self):
        self.assertEqual(counts(self.play("jumps_out_of_wait"), "mutex"), [7])


if __name__ == "__main__":
    unittest.main()
