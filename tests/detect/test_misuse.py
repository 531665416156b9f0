"""Misuse, and the flags that put findings to work in CI."""

import unittest

from harness import LOCKSCOPE, findings, run
from plays import LOCKPLAY, PlayCase, kinds, nests_in_turn

# What the summary says: (misuse, its proper twin).
TWINS = {
    "which it did not hold": ("| lock:a set:1 await:2 | await:1 unlock:a set:2",
                              "| p:a set:1 await:2 | await:1 v:a set:2"),
    "which nobody held": ("lock:a unlock:a -unlock:a", "lock:r lock:r unlock:r unlock:r"),
    "while it was held": ("lock:a -destroy:a", "lock:a unlock:a destroy:a"),
    "ended while holding": ("| read:a", "| read:a leave:a p:a"),
    "refused with EDEADLK": ("lock:q -lock:q unlock:q", "lock:q -try:q unlock:q"),
}


class Misuse(PlayCase):
    def test_twins(self):
        for options in {}, {"mutex": "ticket", "rwlock": "baton-fair", "sem": "fifo"}:
            for words, (flawed, proper) in TWINS.items():
                with self.subTest(words, **options):
                    (finding,) = self.play(flawed, **options)["findings"]
                    self.assertEqual(finding["kind"], "misuse")
                    self.assertIn(words, finding["summary"])
                    self.assertEqual(kinds(self.play(proper, **options)), [])

    def test_one_condition_with_two_mutexes(self):
        # Taking a mutex shows that its waiter is asleep.
        script = ("start:1 await:1 lock:a unlock:a start:2 await:2 lock:b unlock:b"
                  " | lock:a set:1 wait:a | lock:b set:2 {}:b")
        (finding,) = findings(self.play(script.format("cross")), "misuse")
        self.assertIn("another waiter was using a second", finding["summary"])
        self.assertEqual(findings(self.play(script.format("wait")), "misuse"), [])

    def test_repeats_are_counted(self):
        (finding,) = self.play("loop:7 -unlock:q")["findings"]
        self.assertEqual(finding["count"], 7)


class Gating(PlayCase):
    def test_fail_on_heeds_suppressions(self):
        self.record(LOCKPLAY, nests_in_turn("a b", "b a", before="-unlock:q"))
        rules = self.scratch() / "rules"

        def status(text, kind):
            rules.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
            return run(LOCKSCOPE, "report", "--fail-on", kind, "--suppressions", rules,
                       self.directory).returncode

        self.assertEqual(status("race:step\n", "potential-deadlock"), 66)
        self.assertEqual(status("race:step\n", "deadlock,starvation"), 0)
        self.assertEqual(status("deadlock:^step$\n", "potential-deadlock"), 0)
        self.assertEqual(status("deadlock:^step$\n", "misuse"), 66)
        self.assertEqual(status("mutex:lockplay.c\n", "misuse"), 0)
        self.assertEqual(status("\nnonsense\n", "misuse"), 2)

        (finding,) = findings(self.report(), "potential-deadlock")
        rules.write_text(f"potential-deadlock:{finding['id']}\n")
        report = self.report("--suppressions", rules, self.directory)
        self.assertEqual((kinds(report), report["suppressed"]), (["misuse"], 1))


if __name__ == "__main__":
    unittest.main()
