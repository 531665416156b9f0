"""Suppressions match what a report shows; ids and fingerprints tell findings apart."""

import json
import unittest

from harness import LOCKSCOPE, SOURCE, Case, findings, run

SUBJECT = (SOURCE / "tests/detect/suppression/subject.c").read_text()
FIRST_LINE = SUBJECT.splitlines().index("    NEST(&alpha, &beta);") + 1


class SubjectCase(Case):
    def record_subject(self, scenario, *flags, source=SUBJECT):
        """Returns a new directory with the program and its trace."""
        directory = self.scratch()
        (directory / "bank.c").write_text(source)
        built = run("cc", "-O1", "-pthread", *flags, "-o", "program", "bank.c", cwd=directory)
        self.assertEqual(built.returncode, 0, built.stderr)
        self.record(directory / "program", scenario, output=directory)
        return directory

    def rules(self, text):
        path = self.scratch() / "rules"
        path.write_text(text)
        return path


class Rules(SubjectCase):
    def setUp(self):
        super().setUp()
        self.traces = self.record_subject("inversions", "-g")

    def suppressed(self, pattern):
        rules = self.rules(f"deadlock:{pattern}\n")
        return self.report("--suppressions", rules, self.traces)["suppressed"]

    def test_frames_that_the_report_hides_match_nothing(self):
        for pattern in "start_thread", "^start", "clone", "libc.so":
            with self.subTest(pattern):
                self.assertEqual(self.suppressed(pattern), 0)

    def test_what_a_user_copies_from_the_report_matches(self):
        finding = self.report(self.traces)["findings"][0]
        for pattern, count in {
                "Transfer()": 2, "Transfer(void *)": 2, "Trans()": 0, '"Transfer"': 2,
                "'^Audit$'": 2, "\u201cAudit\u201d": 2, f"bank.c:{FIRST_LINE}": 1,
                f"bank.c:{FIRST_LINE // 10}": 0, f"Transfer (bank.c:{FIRST_LINE})": 1,
                f"Transfer*bank.c:{FIRST_LINE}": 1, finding["id"][:7]: 1,
                finding["id"].upper(): 1, finding["fingerprint"]: 1}.items():
            with self.subTest(pattern):
                self.assertEqual(self.suppressed(pattern), count)

    def test_each_rule_is_listed_with_what_it_hid(self):
        rules = self.rules("# known\ndeadlock:alpha\ndeadlock:Audit # both\nmisuse:nowhere\n")
        listed = self.report("--suppressions", rules, self.traces)["suppressions"]
        self.assertEqual([(rule["line"], rule["rule"], len(rule["findings"])) for rule in listed],
                         [(2, "deadlock:alpha", 1), (3, "deadlock:Audit", 2),
                          (4, "misuse:nowhere", 0)])
        text = run(LOCKSCOPE, "report", "--suppressions", rules, self.traces).stdout
        self.assertIn("line 4, misuse:nowhere, matched nothing", text)
        self.assertNotIn("deadlock:alpha", text)
        text = run(LOCKSCOPE, "report", "-v", "--suppressions", rules, self.traces).stdout
        self.assertIn(f"deadlock:alpha, matched 1 finding\n  {listed[0]['findings'][0]['id']}", text)


class Identity(SubjectCase):
    def test_a_fingerprint_survives_moved_lines(self):
        moved = "\n\n" + SUBJECT.replace("    NEST(&first", "\n\n    NEST(&first")
        runs = [self.record_subject("inversions", "-g", source=text) for text in (SUBJECT, moved)]
        old, new = ({"alpha" in finding["summary"]: finding
                     for finding in self.report(traces)["findings"]} for traces in runs)
        self.assertNotEqual(old[True]["fingerprint"], old[False]["fingerprint"])
        for key in True, False:
            self.assertNotEqual(old[key]["id"], new[key]["id"])
            self.assertEqual(old[key]["fingerprint"], new[key]["fingerprint"])
        rules = self.rules(f"deadlock:{old[False]['fingerprint']}")
        self.assertEqual([finding["id"] for finding in
                          self.report("--suppressions", rules, runs[1])["findings"]],
                         [new[True]["id"]])
        changes = json.loads(run(LOCKSCOPE, "diff", "--format", "json", *runs).stdout)["findings"]
        self.assertEqual([(change["change"], change["old"]["fingerprint"]) for change in changes],
                         [("same", change["new"]["fingerprint"]) for change in changes])

    def test_static_mutexes_of_a_stripped_binary_have_ids_of_their_own(self):
        found = findings(self.report(self.record_subject("hot", "-s")), "contention")
        self.assertEqual(len({finding["id"] for finding in found}), 2, found)


if __name__ == "__main__":
    unittest.main()
