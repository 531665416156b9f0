"""Every call path gets its own true stack, and a thread unwinds each only a few times."""

import re
import sys
import unittest

from harness import SOURCE
from shim_case import ShimCase, functions

sys.path.append(str(SOURCE / "tests/bench"))
from stack_cache import STACK_KIND, records, stacks_and_misses

LEVELS, ROUNDS = 11, 3
PATHS = 1 << LEVELS
SIGNAL, LOADER, CUT, FRAME_POINTERS = 1, 2, 4, 8


class CallPaths(ShimCase):
    host = "../record/call_paths"

    def stacks(self, *arguments):
        """The functions that first used each lock, from `use` outwards, in the array's order."""
        self.directory = self.scratch()
        report = self.play(*arguments)
        sites = {site["id"]: functions(site["stack"]) for site in report["sites"]}
        locks = sorted((lock for lock in report["locks"] if lock["name"].startswith("by_path")),
                       key=lambda lock: [int(index) for index in re.findall(r"\[(\d+)\]", lock["name"])])
        return [sites[lock["site"]][sites[lock["site"]].index("use"):] for lock in locks]

    def flags(self):
        """Of the trace's stacks, in order."""
        trace = self.traces()[0].read_bytes()
        return [trace[offset + 6] for kind, offset in records(trace) if kind == STACK_KIND]

    def test_each_of_many_paths_has_its_own_stack(self):
        for scenario, frames in (("many_paths", "alike"), ("many_paths", "larger"),
                                 ("many_paths", "variable"), ("many_paths_in_coroutine", "larger")):
            with self.subTest(scenario=scenario, frames=frames):
                stacks = self.stacks(scenario, frames)
                self.assertEqual(len(stacks), ROUNDS * PATHS)
                for index, stack in enumerate(stacks):
                    bits = f"{index % PATHS:0{LEVELS}b}"
                    expected = [f"one_{frames}" if bit == "1" else "zero" for bit in bits]
                    self.assertEqual(stack[:LEVELS + 2], ["use", *expected, "take_every_path"])

    def test_a_known_path_is_not_unwound_again(self):
        self.stacks("many_paths", "alike")
        stacks, misses = stacks_and_misses(self.directory)
        self.assertEqual(stacks, 2 * PATHS)
        self.assertLess(misses, 2 * stacks)  # the cache starts again each time that it grows

    def test_the_cache_reads_nothing_beyond_a_coroutines_stack(self):
        self.assertEqual([stack[:2] for stack in self.stacks("stack_that_shrinks")],
                         [["use", "use_at_meeting_point"]] * 2)

    def test_frame_pointers_are_followed_without_unwind_tables(self):
        (stack,) = self.stacks("frame_pointers")
        self.assertEqual(stack[:5], ["use", "use_first", "untabled_inner", "untabled_outer", "frame_pointers"])
        self.assertIn("main", stack)
        self.assertEqual(set(self.flags()), {FRAME_POINTERS})

    def test_a_stale_frame_pointer_ends_the_stack(self):
        self.assertEqual(self.stacks("stale_frame_pointer"), [["use", "use_first", "call_with_frame_pointer"]])
        self.assertEqual(set(self.flags()), {CUT})

    def test_a_stack_says_what_it_passes_through(self):
        self.record(self.path, "contexts")
        self.assertEqual(list(dict.fromkeys(self.flags())), [0, LOADER, SIGNAL, CUT])


if __name__ == "__main__":
    unittest.main()
