"""Every example behaves, and is reported, as examples/README.md says."""

from __future__ import annotations

import json
import re
import subprocess
import sys
import unittest
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from harness import BUILD, LOCKSCOPE, SOURCE, Case, findings, run
from lineups import NATIVE, algorithms, describe, lineups

sys.path.append(str(SOURCE / "tests/inspect"))
from inspect_case import settle, tasks, wait_until  # noqa: E402

FINISHES, BREAKS, HANGS = 0, 1, 66
STALLED = "stuck_cache fetch-inside"
FAULTS = ("deadlock", "probable-hang", "potential-deadlock", "misuse")
STARVATION = ("starvation", "possible-starvation")


class Example(NamedTuple):
    command: str
    status: int = FINISHES
    fault: str | None = None
    lock: str | None = None  # a variable that the finding names
    function: str | None = None  # where one of its threads waits


EXAMPLES = [
    Example("philosophers naive", FINISHES, "potential-deadlock", "forks", "dine"),
    Example("philosophers right-handed"),
    Example("philosophers seats"),
    Example("starved_writer prefer-readers", FINISHES, "starvation", "catalog_lock", "writer"),
    Example("starved_writer prefer-writers"),
    Example("julia locked"),
    Example("julia unlocked"),
    Example("stuck_cache fetch-outside"),
    Example("signalling"),
    Example("rendezvous wait-first", HANGS, "deadlock", "arrived", "partner"),
    Example("rendezvous post-first"),
    Example("multiplex"),
    Example("barrier one-post", HANGS, "deadlock", "gate", "walker"),
    Example("barrier turnstile"),
    Example("reusable_barrier one-turnstile", BREAKS),
    Example("reusable_barrier two-turnstiles"),
    Example("reusable_barrier preloaded"),
    Example("reusable_barrier pthread"),
    Example("counter racy", BREAKS),
    Example("counter locked"),
    Example("maximum racy", BREAKS),
    Example("maximum locked"),
    Example("maximum double-checked"),
    Example("unbounded_buffer wait-inside", HANGS, "deadlock", "list_lock", "consumer"),
    Example("unbounded_buffer wait-outside"),
    Example("bounded_buffer one-to-one"),
    Example("bounded_buffer many-to-many"),
    Example("smokers naive", HANGS, "deadlock", "laid_out", "smoker"),
    Example("smokers pushers"),
    Example("savages"),
    Example("readers_writers lightswitch", FINISHES, "starvation", "room", "writer"),
    Example("readers_writers turnstile"),
    Example("readers_writers writers-first"),
    Example("tunnel lightswitch", FINISHES, "starvation", "lane", "westbound"),
    Example("tunnel turnstile"),
    Example("tanenbaum original", FINISHES, "starvation", "may_eat", "take_forks"),
    Example("tanenbaum oldest-first"),
]


# The others make no promise of fairness: on a loaded machine one of their threads may really starve.
ABOUT_FAIRNESS = {example.command.split()[0] for example in EXAMPLES if example.fault == "starvation"}


def words(command):
    program, *variant = command.split()
    return [BUILD / "examples" / program, *variant]


def lock_named(report, name):
    return next(lock for lock in report["locks"] if lock["name"] == name)


def summaries(report):
    return [finding["summary"] for finding in report["findings"]]


class Examples(Case):
    def observe(self, command, lineup=NATIVE):
        """The result of `lockscope run` on an example, and the report on what it recorded."""
        directory = self.scratch()
        flags = [f"--{primitive}={name}" for primitive, name in lineup.items()]
        result = run(LOCKSCOPE, "run", *flags, "--on-deadlock", "kill", "-o", directory,
                     "--format", "json", "--report-file", directory / "report", "--", *words(command))
        return result, json.loads((directory / "report").read_text())

    def check(self, example, result, report):
        self.assertEqual(result.returncode, example.status, result.stderr)
        self.assertEqual("broken: " in result.stderr, example.status == BREAKS, result.stderr)
        program = example.command.split()[0]
        faults = findings(report, *FAULTS, *(STARVATION if program in ABOUT_FAIRNESS else ()))
        self.assertEqual([fault["kind"] for fault in faults],
                         [example.fault] if example.fault else [], summaries(report))
        for fault in faults:
            names = [lock["name"].partition("[")[0] for lock in report["locks"]
                     if lock["id"] in fault["locks"]]
            self.assertIn(example.lock, names)
            frames = [frame for step in fault["steps"] if step["wants"]
                      for frame in step["wants"]["stack"] if frame["function"] == example.function]
            self.assertTrue(frames, fault["summary"])
            self.assertTrue(frames[0]["file"].endswith(program + ".c"))
            self.assertGreater(frames[0]["line"], 0)

    def check_all(self, cases):
        with ThreadPoolExecutor(8) as pool:  # they mostly sleep
            runs = [pool.submit(self.observe, example.command, lineup) for example, lineup in cases]
        for (example, lineup), observed in zip(cases, runs):
            with self.subTest(example.command, algorithms=describe(lineup)):
                self.check(example, *observed.result())

    def test_under_native(self):
        self.check_all([(example, NATIVE) for example in EXAMPLES])

    def test_under_replaced_algorithms(self):
        """Each example meets two neighboring lineups, and so both semaphores."""
        choices = lineups()
        self.check_all([(example, choices[(number + turn) % len(choices)])
                        for number, example in enumerate(EXAMPLES) for turn in range(2)
                        if not example.command.startswith("starved_writer")])

    def test_only_rwlocks_that_favor_readers_starve_the_writer(self):
        starving = next(e for e in EXAMPLES if e.command == "starved_writer prefer-readers")
        self.check_all([(starving if "readers" in name else Example(starving.command),
                         {"rwlock": name}) for name in algorithms("rwlock")])

    def test_the_first_three_each_have_exactly_one_finding(self):
        for command, kind in [("philosophers", "potential-deadlock"),
                              ("starved_writer", "starvation"), ("julia", "contention")]:
            with self.subTest(command):
                _, report = self.observe(command)
                self.assertEqual([f["kind"] for f in report["findings"]], [kind], summaries(report))

    def test_the_needless_lock_is_blamed_and_changes_no_pixel(self):
        locked, report = self.observe("julia locked")
        self.assertEqual(locked.stdout, run(*words("julia unlocked")).stdout)
        holder = lock_named(report, "image_lock")["holders"][0]
        self.assertEqual(holder["stack"][0]["function"], "painter")

    def test_the_stuck_cache_is_explained_from_outside(self):
        with subprocess.Popen(words(STALLED)) as server:
            try:
                wait_until(lambda: len(tasks(server.pid)) == 14)
                settle(server.pid)
                result = run(LOCKSCOPE, "inspect", "--stall-after", "100ms", "--format", "json",
                             server.pid)
            finally:
                server.kill()
        (stall,) = json.loads(result.stdout)["findings"]
        self.assertEqual(stall["kind"], "stall")
        self.assertIn("cache_lock", stall["summary"])
        self.assertIn("fetch", [frame["function"] for frame in stall["steps"][-1]["now"]])

    def test_double_checking_saves_acquisitions(self):
        always, seldom = (lock_named(self.observe(f"maximum {variant}")[1], "maximum_lock")
                          for variant in ("locked", "double-checked"))
        self.assertEqual(always["acquisitions"], 4000)
        self.assertLessEqual(seldom["acquisitions"], 4)


class Listing(unittest.TestCase):
    def test_every_variant_is_tested_and_documented(self):
        commands = []
        for source in (SOURCE / "examples").glob("*.c"):
            choice = re.search(r"CHOOSE\((.*?)\)", source.read_text(), re.DOTALL)
            variants = re.findall(r'"(.*?)"', choice[1]) if choice else [""]
            commands += [f"{source.stem} {variant}".strip() for variant in variants]
        self.assertCountEqual([STALLED, *(example.command for example in EXAMPLES)], commands)
        readme = (SOURCE / "examples" / "README.md").read_text()
        self.assertCountEqual(re.findall(r"^\| `(.*?)`", readme, re.MULTILINE), commands)

    def test_no_example_knows_of_the_tool(self):
        for source in (SOURCE / "examples").glob("*.[ch]"):
            self.assertNotIn("lockscope", source.read_text().lower(), source)

    def test_an_unknown_variant_gets_the_list(self):
        result = run(*words("philosophers hungry"))
        self.assertEqual(result.returncode, 2)
        self.assertIn("[naive | right-handed | seats]", result.stderr)


if __name__ == "__main__":
    unittest.main()
