"""Plays every row of programs/cases.tsv under `run`, and the hangs also under `inspect`."""

import concurrent.futures
import csv
import json
import os
import signal
import subprocess
import unittest

from consumers import eventually
from harness import BUILD, LOCKSCOPE, SOURCE, Case, clean_environment, findings, run

with open(SOURCE / "tests/field/programs/cases.tsv", encoding="utf-8") as table:
    ROWS = list(csv.DictReader(table, delimiter="\t"))
HANGS = ("deadlock", "probable-hang", "stall")
KINDS = {"hang": HANGS, "predicted": ("potential-deadlock", "misuse"),
         "slow": ("contention", "starvation")}
HARMLESS = {"lock-order", "possible-starvation", "contention"}


def command(row):
    return [BUILD / "tests/field/programs" / row["program"].rsplit(".")[0], row["arguments"]]


def functions(value):
    """The names in all the stacks within a part of a report."""
    if isinstance(value, dict):
        return [value.get("function") or "", *functions(list(value.values()))]
    return [name for item in value for name in functions(item)] if isinstance(value, list) else []


def missing(report, row, column):
    found = findings(report, *KINDS[row["expect"]])
    ids = {lock for finding in found for lock in finding["locks"] if row["expect"] == "slow"}
    names = " ".join(functions([found, [lock for lock in report["locks"] if lock["id"] in ids]]))
    return [name for name in row[column].split(",") if name not in names]


class Field(Case):
    def play(self, expect, look, at_once):
        rows = [row for row in ROWS if row["expect"] == expect]
        with concurrent.futures.ThreadPoolExecutor(at_once) as pool:
            return list(zip(rows, pool.map(look, rows)))

    def under_run(self, row):
        directory = self.scratch()
        run(LOCKSCOPE, "run", "--timeout", "3s" if row["expect"] == "hang" else "60s", "-o", directory,
            "--format", "json", "--report", directory / "report.json", "--", *command(row))
        return json.loads((directory / "report.json").read_text())

    def from_outside(self, row):
        with subprocess.Popen(command(row), env=clean_environment(), start_new_session=True,
                              stdout=subprocess.DEVNULL) as process:
            try:
                return eventually(
                    lambda: json.loads(run(LOCKSCOPE, "inspect", "--format", "json", process.pid).stdout),
                    lambda report: not missing(report, row, "from outside"))
            finally:
                os.killpg(process.pid, signal.SIGKILL)

    def assert_named(self, results, column):
        for row, report in results:
            with self.subTest(row["program"]):
                self.assertEqual(missing(report, row, column), [], report["findings"])

    def test_hangs_under_run(self):
        self.assert_named(self.play("hang", self.under_run, 5), "with the library")

    def test_hangs_from_outside(self):
        self.assert_named(self.play("hang", self.from_outside, 5), "from outside")

    def test_lucky_runs_are_warned_of(self):
        self.assert_named(self.play("predicted", self.under_run, 1), "with the library")

    def test_slow_runs(self):
        self.assert_named(self.play("slow", self.under_run, 1), "with the library")

    def test_fixed_programs_are_clean(self):
        for row, report in self.play("clean", self.under_run, 2):
            with self.subTest(row["program"]):
                self.assertLessEqual({finding["kind"] for finding in report["findings"]}, HARMLESS,
                                     report["findings"])
                self.assertEqual(report["processes"][0]["state"], "exited")


if __name__ == "__main__":
    unittest.main()
