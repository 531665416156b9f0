"""The cases of verdicts.tsv, with glibc's locks and with ours."""

import csv
import json
import os
import unittest
from concurrent.futures import ThreadPoolExecutor

from harness import LOCKSCOPE, SOURCE, Case, run
from plays import LOCKPLAY, kinds

with open(SOURCE / "tests/support/verdicts.tsv", encoding="utf-8") as table:
    CASES = list(csv.DictReader(table, delimiter="\t"))


class Verdicts(Case):
    def verdict(self, case, flags):
        output = self.scratch()
        result = run(LOCKSCOPE, "run", "-o", output, "--on-deadlock", "kill", *flags, "--",
                     LOCKPLAY, case["script"])
        found = set(kinds(self.report(output))) & {"deadlock", "potential-deadlock"}
        return result.returncode, found or {"none"}

    def check(self, *flags):
        with ThreadPoolExecutor(len(CASES)) as pool:
            verdicts = list(pool.map(lambda case: self.verdict(case, flags), CASES))
        for case, verdict in zip(CASES, verdicts):
            with self.subTest(case["case"]):
                status = 66 if case["verdict"] == "deadlock" else 0
                self.assertEqual(verdict, (status, {case["verdict"]}))

    def test_there_are_32(self):
        self.assertEqual(len(CASES), 32)

    def test_native(self):
        self.check()

    def test_replaced(self):
        """TEST_LINEUPS=all tries every algorithm."""
        table = json.loads(run(LOCKSCOPE, "algorithms", "--format", "json").stdout)
        rows = range(len(table["mutex"]))
        for row in rows if os.environ.get("TEST_LINEUPS") == "all" else (rows[5], rows[-1]):
            flags = []
            for primitive in "mutex", "rwlock", "sem", "barrier":
                names = [entry["name"] for entry in table[primitive] if entry["name"] != "native"]
                flags += [f"--{primitive}", names[row % len(names)]]
            with self.subTest(flags):
                self.check(*flags)


if __name__ == "__main__":
    unittest.main()
