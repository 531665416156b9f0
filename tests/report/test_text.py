"""The text report: its order, its size, and what it folds away."""

import re
import shutil
import unittest

from consumers import BANK, LOCKPLAY, LOCKSCOPE, ReportCase, Tmux, eventually, require
from harness import BUILD, run
from inspected import inspection

WRAPPED = BUILD / "tests/symbols/wrapped"


class Text(ReportCase):
    def test_a_cycle_reads_as_verdict_threads_schedule_advice(self):
        text = self.lockscope("report", self.recording(BANK, "transfers"))
        self.assertEqual(text.splitlines()[0], "lockscope: 1 potential deadlock.")
        self.assertRegex(text, r"(?s)POTENTIAL DEADLOCK.*holds.*debit\(from.mutex\).*wants.*"
                               r"credit\(to.mutex\).*schedule hangs.*Try:.*Next: lockscope confirm")
        self.assertLessEqual(len(text.splitlines()), 40)

    def test_locks_without_a_variable_go_by_letter(self):
        text = self.lockscope("report", self.recording(BANK, "transfers"))
        self.assertRegex(text, r"mutex A: first used at bank::transfer \(bank.cc:\d+\)")
        self.assertEqual(re.findall(r"(?:holds|wants) mutex (\w+)\n", text), list("ABBA"))

    def test_wrappers_are_folded_unless_verbose(self):
        traces = self.recording(BANK, "transfers")
        brief = self.lockscope("report", traces)
        self.assertRegex(brief, r"at bank::transfer \(bank.cc:\d+\)")
        self.assertNotRegex(brief, "gthread|std_mutex.h|start_thread|_M_invoke")
        self.assertIn("std_mutex.h", self.lockscope("report", "--verbose", traces))

    def test_the_worst_finding_is_first_and_top_limits_the_rest(self):
        traces = self.recording(BANK, "audit=300", "transfers")
        self.assertRegex(self.lockscope("report", traces), "(?s)POTENTIAL DEADLOCK.*CONTENTION")
        first = self.lockscope("report", "--top", 1, traces)
        self.assertNotIn("CONTENTION", first)
        self.assertIn("1 more finding", first)

    def test_contention_names_the_holder_and_the_waiter_in_human_units(self):
        text = self.lockscope("report", self.recording(BANK, "audit=300"))
        self.assertRegex(text, r"caused [\d.]+ m?s of waiting.*\n *at bank::audit")
        self.assertRegex(text, r"waited [\d.]+ m?s .*\n *at bank::deposit")

    def test_blame_is_summed_by_function_and_agrees_with_the_json(self):
        traces = self.recording(WRAPPED, "share")
        text, [group] = self.lockscope("report", traces), self.report(traces)["groups"]
        [holder] = group["holders"]
        self.assertEqual((holder["function"], holder["stacks"]), ("seize", 3))
        self.assertEqual(holder["blame_ns"] + group["unattributed_ns"],
                         max(group["wait_ns"], holder["blame_ns"]))
        share = re.search(r"caused .* \(>?(\d+)%\); the largest of 3 stacks\n *at seize", text)
        self.assertAlmostEqual(int(share[1]), 100 * holder["share"], delta=1)

    def test_long_holds_get_no_advice_to_compare(self):
        self.assertNotIn("compare", self.lockscope("report", self.recording(BANK, "audit=300")))

    def test_locks_are_grouped_unless_verbose(self):
        traces = self.recording(LOCKPLAY, "lock:a unlock:a lock:b unlock:b lock:b unlock:b")
        text = self.lockscope("report", traces)
        self.assertRegex(text, r" 3 .* mutexes\[\] mutex x26\n")
        self.assertNotIn("mutexes[1]", text)
        self.assertRegex(self.lockscope("report", "-v", traces),
                         r"x26\n.* 2 .* mutexes\[1\]\n.* 1 .* mutexes\[0\]\n")

    def test_many_notes_that_are_alike_are_one(self):
        self.assertEqual(len(self.report(self.recording(WRAPPED, "paths"))["findings"]), 3)
        traces = self.recording(WRAPPED, "many-paths")
        self.assertRegex(self.lockscope("report", traces), r"(?s); 1 note\..*\(6 cases\)")
        report = self.report(traces)
        [note] = report["findings"]
        self.assertEqual([merged["into"] for merged in report["merged_notes"]], [note["id"]] * 5)

    def test_the_processes_that_waited_most_are_listed(self):
        for _ in range(5):
            self.record(LOCKPLAY, "lock:a unlock:a")
        self.record(BANK, "audit=1")
        lines = self.lockscope("report", "--top", 2, self.directory).splitlines()
        self.assertRegex(lines[1], r"^bank .* of waiting$")
        self.assertIn("mutexes[] mutex x130 [5 processes]", " ".join(lines))

    def test_an_inspection_has_no_tables(self):
        text = inspection(self, "text").read_text()
        self.assertRegex(text, r"(?s)^lockscope: 1 deadlock\..*\nThreads .*\nNext: gdb -p \d+\n$")
        self.assertNotRegex(text, "Locks by waiting|acquisition|lockscope report")

    def test_an_incomplete_recording_is_not_called_clean(self):
        traces = self.recording(BANK, "branches=1")
        (traces / "empty.trace").touch()
        verdict = self.lockscope("report", traces).splitlines()[0]
        self.assertIn("incomplete", verdict)
        self.assertNotIn("No problem", verdict)

    def test_a_clean_run_says_so_briefly(self):
        text = self.lockscope("report", self.recording(BANK, "branches=1000"))
        self.assertEqual(text.splitlines()[0], "lockscope: No problem found in this run.")
        self.assertLessEqual(len(text.splitlines()), 15)

    def test_several_processes_give_one_report(self):
        text = self.lockscope("report", self.recording(BANK, "fork", "audit=20"))
        self.assertEqual(text.count("lockscope: "), 1)
        self.assertEqual(len(set(re.findall(r"ledger_lock.*\[pid (\d+)\]", text))), 2)

    def test_a_stripped_program_is_shown_by_offset(self):
        require("strip")
        program = shutil.copy(BANK, self.scratch())
        run("strip", program)
        text = self.lockscope("report", self.recording(program, "transfers"))
        self.assertRegex(text, r"holds .*\n *at bank\+0x[0-9a-f]+")

    def test_a_hang_of_many_threads_fits_a_screen(self):
        self.start(LOCKPLAY, "| lock:a set:1 await:2 lock:b | lock:b set:2 await:1 lock:a" +
                   " | await:1 lock:a" * 25)
        text = eventually(lambda: run(LOCKSCOPE, "report", self.directory).stdout,
                          lambda text: "DEADLOCK" in text and "28 threads" in text)
        self.assertLessEqual(len(text.splitlines()), 30, text)
        self.assertLessEqual(max(map(int, re.findall(r" (\d+)%", text))), 100)

    def test_colour_is_for_terminals_that_want_it(self):
        traces = self.recording(BANK, "transfers")
        self.assertNotIn("\033", self.lockscope("report", traces))
        for variable, coloured in ("NO_COLOR=", True), ("NO_COLOR=1", False):
            terminal = Tmux(self, "env", variable, LOCKSCOPE, "report", traces, lines=80)
            self.assertEqual("\033[" in terminal.shows("status 0", "-e"), coloured)


if __name__ == "__main__":
    unittest.main()
