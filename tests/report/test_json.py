"""The JSON report keeps its contract, and docs/json.md names every field."""

import re
import unittest

from consumers import BANK, LOCKPLAY, ReportCase
from harness import SOURCE, findings

LOCK_FIELDS = {"id", "name", "type", "algorithm", "acquisitions", "contended", "wait_ns",
               "max_wait_ns", "max_overtaken", "waiters", "holders"}


def fields(value):
    if isinstance(value, dict):
        return set(value) | fields(list(value.values()))
    return set().union(*map(fields, value)) if isinstance(value, list) else set()


def functions(stack):
    return [frame["function"] or "" for frame in stack]


class Json(ReportCase):
    def test_a_cycle_closes_over_listed_locks(self):
        report = self.report(self.recording(BANK, "transfers"))
        self.assertEqual((report["schema"], report["complete"], report["warnings"]), (1, True, []))
        (cycle,) = findings(report, "potential-deadlock")
        one, other = cycle["steps"]
        self.assertEqual(one["wants"]["lock"], other["holds"]["lock"])
        self.assertEqual(other["wants"]["lock"], one["holds"]["lock"])
        self.assertCountEqual(cycle["locks"], [lock["id"] for lock in report["locks"]])
        frame = next(f for f in one["wants"]["stack"] if f["function"].startswith("bank::transfer"))
        source = (SOURCE / "tests/report/bank.cc").read_text().splitlines()
        self.assertIn("credit(to.mutex)", source[frame["line"] - 1])
        self.assertFalse([f for f in one["wants"]["stack"] if "liblockscope" in f["module"]])

    def test_locks_are_sorted_by_waiting_and_blame_their_holders(self):
        locks = self.report(self.recording(BANK, "archive=5", "audit=50", "branches=3"))["locks"]
        waits = [lock["wait_ns"] for lock in locks]
        self.assertEqual(waits, sorted(waits, reverse=True))
        self.assertTrue(all(LOCK_FIELDS <= set(lock) for lock in locks))
        ledger = next(lock for lock in locks if lock["name"] == "ledger_lock")
        self.assertEqual((ledger["acquisitions"], ledger["contended"]), (2, 1))
        self.assertGreaterEqual(ledger["wait_ns"], 50e6)
        self.assertIn("bank::audit", " ".join(functions(ledger["holders"][0]["stack"])))
        self.assertIn("bank::deposit", " ".join(functions(ledger["waiters"][0]["stack"])))

    def test_ids_are_unique_across_processes(self):
        report = self.report(self.recording(BANK, "fork", "branches=3"))
        self.assertEqual(len(report["processes"]), 2)
        self.assertEqual(len({lock["id"] for lock in report["locks"]}), 6)
        self.assertEqual({lock["site"] for lock in report["locks"]},
                         {site["id"] for site in report["sites"]})

    def test_top_keeps_the_locks_that_findings_name(self):
        report = self.report("--top", 1, self.recording(BANK, "transfers", "branches=9", "audit=1"))
        (cycle,) = findings(report, "potential-deadlock")
        self.assertCountEqual([lock["id"] for lock in report["locks"][1:]], cycle["locks"])

    def test_an_idle_wait_is_not_contention(self):
        report = self.report(self.recording(LOCKPLAY, "lock:a nap:a unlock:a"))
        (condition,) = [lock for lock in report["locks"] if lock["idle"] and lock["acquisitions"]]
        self.assertEqual(condition["wait_ns"], 0)
        self.assertGreater(condition["idle_ns"], 0)

    def test_every_field_is_documented(self):
        self.record(BANK, "transfers", "audit=1")
        self.record(LOCKPLAY, "read:a leave:a lock:a nap:a unlock:a")
        documented = set(re.findall(r"`(\w+)`", (SOURCE / "docs/json.md").read_text()))
        self.assertEqual(fields(self.report()) - documented, set())


if __name__ == "__main__":
    unittest.main()
