"""Runs the cmocka suite and the workloads under every row of the algorithms' table."""

import re
import unittest

from harness import BUILD, SOURCE, Case, run

SUITE = BUILD / "tests/algorithms/suite"
LOCKBENCH = BUILD / "tests/bench/lockbench"
ROWS = re.findall(r'^ALGORITHM\((\w+), \w+, "([^"]+)"',
                  (SOURCE / "common/algorithms.def").read_text(), re.MULTILINE)
WORKLOADS = {
    "mutex": ["uncontended", "nested", "million", "churn", "contended", "oversubscribed",
              "condition"],
    "rwlock": ["rwlock"],
    "sem": ["semaphore"],
    "barrier": ["barrier"],
}
NAMES = {primitive: [name for kind, name in ROWS if kind == primitive] for primitive in WORKLOADS}


class Algorithms(Case):
    def test_the_table_has_been_read(self):
        self.assertTrue(all(NAMES.values()))
        self.assertEqual(sum(map(len, NAMES.values())), len(ROWS))

    def test_glibc_passes_the_same_suites(self):
        for primitive in [*WORKLOADS, "mixed"]:
            result = run(SUITE, primitive)
            self.assertEqual(result.returncode, 0, result.stdout + result.stderr)

    def test_each_algorithm_works_in_a_combination(self):
        for i in range(max(map(len, NAMES.values()))):
            choices = {primitive: names[i % len(names)] for primitive, names in NAMES.items()}
            with self.subTest(**choices):
                self.record(SUITE, "mixed", **choices)


def suite_test(primitive, name, **options):
    def test(self):
        result = self.record(SUITE, primitive, **{primitive: name}, **options)
        self.assertRegex(result.stdout + result.stderr, r"PASSED  \] [1-9]")
    return test


def workloads_test(primitive, name):
    def test(self):
        for workload in WORKLOADS[primitive]:
            with self.subTest(workload):
                self.record(LOCKBENCH, workload, 0.01, record="off", **{primitive: name})
    return test


def add_tests(primitive, name):
    tests = {wait: suite_test(primitive, name, wait=wait, record="off")
             for wait in ("park", "yield", "spin")}
    tests["recorded"] = suite_test(primitive, name)
    tests["workloads"] = workloads_test(primitive, name)
    for variant, test in tests.items():
        setattr(Algorithms, f"test_{primitive}_{name}_{variant}".replace("-", "_"), test)


for row in ROWS:
    add_tests(*row)

if __name__ == "__main__":
    unittest.main()
