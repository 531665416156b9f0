"""lockscope diff: matching across runs and builds, and what counts as a change."""

import json
import re
import shutil
import struct
import unittest
from pathlib import Path

from consumers import BANK, LOCKSCOPE, ReportCase, require
from harness import SOURCE, run

STARTED_REALTIME = 40  # its offset in a trace

# Takes two locks in both orders. LOCKS are those two, and EDIT moves the lines below it.
INVERSION = """#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
static pthread_mutex_t *locks[2], a, b, c;
static struct { char padding[PADDING]; pthread_mutex_t lock; } table;
static atomic_long turn;
static void *take(void *first) {
    while (turn != (long)first) {}
    pthread_mutex_lock(locks[(long)first]);
    EDIT
    pthread_mutex_lock(locks[!first]);
    pthread_mutex_unlock(locks[0]);
    pthread_mutex_unlock(locks[1]);
    turn++;
    return 0;
}
int main(void) {
    EDIT
    void *chosen[] = {LOCKS};
    pthread_mutex_init(locks[0] = chosen[0], 0);
    pthread_mutex_init(locks[1] = chosen[1], 0);
    pthread_t other;
    pthread_create(&other, 0, take, (void *)1);
    take(0);
    pthread_join(other, 0);
    return pthread_mutex_lock(locks[1]) || pthread_mutex_unlock(locks[1]);
}
"""


def changes(items, key):
    return sorted((item[key], item["change"]) for item in items)


class Diff(ReportCase):
    def diff(self, old, new):
        return json.loads(self.lockscope("diff", "--format", "json", old, new))

    def test_two_runs_match_whatever_the_addresses_and_the_name_of_the_program(self):
        renamed = shutil.copy(BANK, self.scratch() / "bank-next")
        old = self.recording(BANK, "transfers")
        new = self.recording(renamed, "branches=50", "transfers")
        difference = self.diff(old, new)
        self.assertEqual(changes(difference["findings"], "kind"), [("potential-deadlock", "same")])
        self.assertEqual([(lock["change"], lock["new"]["locks"]) for lock in difference["locks"]
                          if lock["change"] != "same"], [("new", 50)])

    def inversion(self, locks, edited):
        require("cc")
        source = self.scratch() / "inversion.c"
        source.write_text(INVERSION.replace("EDIT", "\n\n" * edited))
        result = run("cc", "-g", "-pthread", f"-DLOCKS={locks}", f"-DPADDING={8 + 8 * edited}",
                     "-o", f"{source}.out", source)
        self.assertEqual(result.returncode, 0, result.stderr)
        return self.recording(f"{source}.out")

    def test_an_edit_that_moves_lines_and_members_changes_nothing(self):
        for locks in "malloc(64),malloc(64)", "&a,&table.lock":
            difference = self.diff(self.inversion(locks, False), self.inversion(locks, True))
            self.assertEqual(changes(difference["findings"], "kind"), [("potential-deadlock", "same")])
            self.assertCountEqual([(lock["old"]["acquisitions"], lock["new"]["acquisitions"])
                                   for lock in difference["locks"]], [(2, 2), (3, 3)])

    def test_other_lines_with_other_variables_are_another_finding(self):
        difference = self.diff(self.inversion("&a,&b", False), self.inversion("&a,&c", True))
        self.assertEqual([item["change"] for item in difference["findings"]], ["new", "gone"])
        self.assertEqual(changes(difference["locks"], "name"),
                         [("a", "same"), ("b", "gone"), ("c", "new")])

    def test_fail_on_counts_only_new_findings(self):
        clean, faulty = self.recording(BANK, "branches=1"), self.recording(BANK, "transfers")
        gate = ["diff", "--fail-on", "potential-deadlock"]
        text = self.lockscope(*gate, clean, faulty, status=66)
        self.assertRegex(text, r"(?s)^lockscope: 1 finding new.*new POTENTIAL DEADLOCK.*bank.cc")
        self.assertIn("1 finding gone", self.lockscope(*gate, faulty, clean))
        self.assertIn("No notable change; 1 finding as before", self.lockscope(*gate, faulty, faulty))
        self.lockscope("diff", "--fail-on", "deadlock", clean, faulty)

    def test_waiting_that_moves_is_better_here_and_worse_there(self):
        old = self.recording(BANK, "audit=600", "archive=1")
        new = self.recording(BANK, "audit=1", "archive=600")
        self.assertEqual(changes(self.diff(old, new)["locks"], "name"),
                         [("archive_lock", "worse"), ("ledger_lock", "better")])
        self.assertRegex(self.lockscope("diff", old, new), r"\nbetter .* -> .* ledger_lock")

    def test_a_longer_run_of_the_same_is_not_worse(self):
        old, longer = self.recording(BANK, "audit=50"), self.scratch()
        (process,) = self.report(old)["processes"]
        trace = bytearray(Path(process["trace"]).read_bytes())
        for copy in range(3):  # each starts as the one before ends
            struct.pack_into("<Q", trace, STARTED_REALTIME, 10**18 + copy * process["duration_ns"])
            (longer / f"lockscope.bank.{copy}.trace").write_bytes(trace)
        self.assertEqual(changes(self.diff(old, longer)["locks"], "name"), [("ledger_lock", "same")])

    def test_every_field_is_documented(self):
        text = self.lockscope("diff", "--format", "json", self.recording(BANK, "audit=1"),
                              self.recording(BANK, "transfers"))
        documented = re.findall(r"`(\w+)`", (SOURCE / "docs/json.md").read_text())
        self.assertEqual(set(re.findall(r'"(\w+)":', text)) - set(documented), set())

    def test_an_unreadable_side_is_named(self):
        result = run(LOCKSCOPE, "diff", self.recording(BANK, "branches=1"), "absent.trace")
        self.assertEqual((result.returncode, result.stdout), (2, ""))
        self.assertIn("absent.trace", result.stderr)


if __name__ == "__main__":
    unittest.main()
