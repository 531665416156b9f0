"""`lockscope confirm`. CONFIRM_RUNS=10 repeats each deadlock that must be reproduced."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import unittest
from pathlib import Path

from harness import BUILD, LOCKSCOPE, SOURCE, Case, clean_environment, findings, run

LOCKPLAY = BUILD / "tests/support/lockplay"
BANK = BUILD / "tests/commands/confirm/bank"
OTHER_BANK = BUILD / "tests/commands/confirm/other/bank"
IDIOMS = BUILD / "tests/support/idioms"
FIELD = BUILD / "tests/field/programs"
CYCLES = BUILD / "tests/commands/confirm/cycles"
RUNS = int(os.environ.get("CONFIRM_RUNS", "1"))

AB, BA = "lock:a lock:b unlock:b unlock:a", "lock:b lock:a unlock:a unlock:b"
ABBA = f"| {AB} | sleep:60 {BA}"


def in_turn(script):
    """The same calls with each sleeper waiting for the thread before it, so that none can hang."""
    main, *threads = script.split("|")
    return "|".join([main] + [re.sub(r"sleep:\d+", f"await:{number}", thread) + f" set:{number + 1}"
                              for number, thread in enumerate(threads)])


def staggered(script):
    """The reverse: sleeps in place of the flags, which no steering could get past."""
    return re.sub(r"await:(\d+)", lambda flag: f"sleep:{60 * int(flag[1])}",
                  re.sub(r" set:\d+", "", script))


class ConfirmCase(Case):
    def confirm(self, *command, flags=()):
        return run(LOCKSCOPE, "confirm", *flags, self.directory, "--", *command,
                   stdin=subprocess.DEVNULL)

    def results(self, *command, flags=(), status):
        result = self.confirm(*command, flags=["--format", "json", *flags])
        self.assertEqual(result.returncode, status, result.stdout + result.stderr)
        return json.loads(result.stdout)["results"]

    def assert_confirmed(self, *command):
        """Returns the last result."""
        for _ in range(RUNS):
            [result] = self.results(*command, status=66)
            self.assertEqual(result["status"], "confirmed")
            self.assertEqual(result["deadlock"]["kind"], "deadlock")
        return result

    def assert_script_confirmed(self, script, **options):
        self.directory = self.scratch()
        self.record(LOCKPLAY, in_turn(script), **options)
        return self.assert_confirmed(LOCKPLAY, script)


class Reproducing(ConfirmCase):
    def test_every_predicted_case_of_the_verdict_table(self):
        with open(SOURCE / "tests/support/verdicts.tsv", encoding="utf-8") as table:
            cases = [row for row in csv.DictReader(table, delimiter="\t")
                     if row["verdict"] == "potential-deadlock"]
        self.assertGreaterEqual(len(cases), 10)
        for case in cases:
            with self.subTest(case["case"]):
                self.assert_script_confirmed(staggered(case["script"]))

    def test_the_naive_philosophers(self):
        program = [BUILD / "examples/philosophers", "naive"]
        self.record(*program)
        self.assertEqual(len(self.assert_confirmed(*program)["deadlock"]["steps"]), 5)

    def test_heap_mutexes_behind_wrappers(self):
        for accounts, transfers in [(2, 1), (8, 5000)]:
            with self.subTest(accounts=accounts):
                self.directory = self.scratch()
                self.record(BANK, accounts, transfers, "apart")
                result = self.assert_confirmed(BANK, accounts, transfers, "staggered")
                for step in result["deadlock"]["steps"]:
                    self.assertIn("bank::transfer", [f["function"] for f in step["wants"]["stack"]])

    def test_a_thread_that_must_first_pass_through_the_others_lock(self):
        self.assert_script_confirmed(f"| {AB} | sleep:60 lock:a unlock:a {BA}")

    def test_a_writer_between_two_reads(self):
        self.assert_script_confirmed("| read:w read:w leave:w leave:w | sleep:60 write:w leave:w")

    def test_spinlocks_and_the_recorded_algorithm(self):
        self.assert_script_confirmed(
            "| spin:a lock:b unlock:b unspin:a | sleep:60 lock:b spin:a unspin:a unlock:b")
        self.assert_script_confirmed("| read:a read:b leave:b leave:a | sleep:60 write:b write:a "
                                     "leave:a leave:b", rwlock="turnstile")

    def test_a_program_behind_a_shell_while_another_thread_works(self):
        self.record(LOCKPLAY, in_turn(ABBA))
        self.assert_confirmed("sh", "-c", '"$@" & sleep 0', "sh", LOCKPLAY, ABBA + " | work")

    def test_the_text_shows_the_real_stacks(self):
        self.record(LOCKPLAY, in_turn(ABBA))
        result = self.confirm(LOCKPLAY, ABBA)
        self.assertEqual(result.returncode, 66)
        self.assertRegex(result.stdout, r"confirmed in attempt \d(?s:.*)DEADLOCK(?s:.*)lockplay\.c:\d")
        self.assertFalse(Path("/proc", re.search(r"pid (\d+)", result.stdout)[1]).exists())

    def test_keep_leaves_it_hanging(self):
        self.record(LOCKPLAY, in_turn(ABBA))
        result = self.confirm(LOCKPLAY, ABBA, flags=["--keep", "--format", "json"])
        document = json.loads(result.stdout)
        self.addCleanup(shutil.rmtree, document["kept_directory"])
        self.addCleanup(os.kill, document["results"][0]["kept_pid"], signal.SIGKILL)
        report = self.report(document["kept_directory"])
        self.assertEqual(len(findings(report, "deadlock")), 1)
        self.assertIn("still running", str(report["warnings"]))


class OtherPredictions(ConfirmCase):
    def confirmed(self, *command):
        self.directory = self.scratch()
        self.record(*command)
        for _ in range(RUNS):
            [result] = self.results(*command, status=66)
            self.assertEqual(result["status"], "confirmed")
        return result

    def test_every_predicted_case_of_the_field(self):
        with open(SOURCE / "tests/field/programs/cases.tsv", encoding="utf-8") as table:
            cases = [row for row in csv.DictReader(table, delimiter="\t")
                     if row["expect"] == "predicted"]
        self.assertGreaterEqual(len(cases), 6)
        for case in cases:
            with self.subTest(case["program"]):
                self.confirmed(FIELD / Path(case["program"]).stem, case["arguments"])

    def test_cycles_that_are_no_plain_inversion(self):
        for cycle in "once", "semaphore", "processes", "handler", "wrapper":
            with self.subTest(cycle):
                self.confirmed(CYCLES, cycle)

    def test_a_delay_just_after_an_unlock(self):
        self.assertEqual(self.confirmed(IDIOMS, "after-unlock")["deadlock"]["kind"], "deadlock")

    def test_a_wrapper_that_tries_and_then_blocks(self):
        self.assertEqual(self.confirmed(IDIOMS, "try-first")["deadlock"]["kind"], "deadlock")

    def test_a_hang_confirms_whichever_prediction_it_matches(self):
        self.record(CYCLES, "apart")
        self.record(LOCKPLAY, in_turn(ABBA))
        predictions = findings(self.report(), "potential-deadlock")
        [happens] = [finding["id"] for finding in predictions if "mutexes" in finding["summary"]]
        [steered] = [finding["id"] for finding in predictions if finding["id"] != happens]
        script = "| lock:a set:1 await:2 lock:b | lock:b set:2 await:1 lock:a"
        results = self.results("sh", "-c", '"$0" apart; "$1" "$2"', CYCLES, LOCKPLAY, script,
                               flags=["--finding", steered, "--attempts", 1], status=66)
        self.assertEqual({result["id"]: (result["status"], result["confirmed_by"])
                          for result in results},
                         {happens: ("confirmed", steered), steered: ("not-reproduced", None)})


class NotReproducing(ConfirmCase):
    def test_an_inversion_kept_apart_by_a_flag_runs_to_its_end(self):
        program = [BANK, 2, 2000, "apart"]
        self.record(*program)
        self.assertEqual(len(findings(self.report(), "potential-deadlock")), 1)
        result = self.confirm(*program, flags=["--attempts", 1])
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertEqual(result.stdout.count("the books are closed"), 1)
        self.assertIn("not reproduced in 1 attempt\n", result.stdout)
        self.assertIn("At most 1 of the 2 were in place", result.stdout)
        self.assertNotRegex(result.stdout, "safe|confirmed")

    def test_how_far_each_thread_got(self):
        self.record(LOCKPLAY, in_turn(ABBA))
        for script, reached in [(f"| {AB}", ["second-lock", "first-lock"]),
                                ("| lock:a unlock:a", ["first-lock", "nothing"])]:
            [result] = self.results(LOCKPLAY, script, flags=["--attempts", 1], status=0)
            self.assertEqual(result["status"], "not-reproduced")
            self.assertEqual([thread["reached"] for thread in result["threads"]], reached)
            self.assertEqual(result["runs"], [{"outcome": "finished", "exit_status": 0}])

    def test_another_deadlock_confirms_nothing_but_fails(self):
        self.record(LOCKPLAY, in_turn(ABBA))
        script = "| lock:c set:1 await:2 lock:d | lock:d set:2 await:1 lock:c"
        [result] = self.results(LOCKPLAY, script, flags=["--attempts", 1], status=66)
        self.assertEqual((result["status"], result["runs"][0]["outcome"]),
                         ("not-reproduced", "other-deadlock"))

    def test_the_timeout_ends_a_program_that_never_does(self):
        self.record(LOCKPLAY, in_turn(ABBA))
        [result] = self.results(LOCKPLAY, "| work", flags=["--timeout", "0.5"], status=0)
        self.assertEqual({attempt["outcome"] for attempt in result["runs"]}, {"timeout"})

    def test_an_interruption_ends_the_program_and_leaves_no_files(self):
        self.record(LOCKPLAY, in_turn(ABBA))
        temporary = self.scratch()
        with subprocess.Popen([LOCKSCOPE, "confirm", self.directory, "--", LOCKPLAY, "say:up work"],
                              env=clean_environment(TMPDIR=temporary), text=True,
                              stdout=subprocess.PIPE) as process:
            self.assertEqual(process.stdout.readline(), "up\n")
            process.terminate()
            self.assertIn("interrupted", process.stdout.read())
        self.assertEqual(process.returncode, 128 + signal.SIGTERM)
        self.assertEqual(list(temporary.iterdir()), [])


class Refusing(ConfirmCase):
    def assert_refused(self, result, words):
        self.assertEqual(result.returncode, 2, result.stdout)
        self.assertIn(words, result.stderr)

    def test_nothing_to_confirm_runs_nothing(self):
        self.record(LOCKPLAY, f"| {AB}")
        result = self.confirm(LOCKPLAY, "say:ran")
        self.assertEqual(result.returncode, 0)
        self.assertRegex(result.stdout, r"^There is nothing to confirm.*\n$")

    def test_another_build_or_program(self):
        self.record(BANK, 2, 1, "apart")
        direct = self.confirm(OTHER_BANK, 2, 1, "staggered")
        self.assert_refused(direct, "another build")
        self.assertEqual(direct.stdout, "")
        self.assert_refused(self.confirm("env", OTHER_BANK, 2, 1, "apart"), "is from another build")
        self.assert_refused(self.confirm(LOCKPLAY, AB), "another program")

    def test_choosing_a_finding(self):
        self.record(LOCKPLAY, in_turn(ABBA))
        self.record(BANK, 2, 1, "apart")
        [chosen] = [finding["id"] for finding in findings(self.report(), "potential-deadlock")
                    if "mutexes" in finding["summary"]]
        [result] = self.results(LOCKPLAY, ABBA, flags=["--finding", chosen[:8]], status=66)
        self.assertEqual(result["id"], chosen)
        self.assert_refused(self.confirm(LOCKPLAY, ABBA, flags=["--finding", "x"]), "no finding")

    def test_a_bad_plan_leaves_the_program_alone(self):
        plan = self.directory / "plan"
        plan.write_bytes(b"\xff" * 10000)
        self.assertIn("not steering", self.record(LOCKPLAY, AB, plan=plan).stderr)


if __name__ == "__main__":
    unittest.main()
