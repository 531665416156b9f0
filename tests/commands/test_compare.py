"""`compare`, on shell scripts that act by the algorithm. test_ranking.c has the arithmetic."""

import json
import signal
import unittest

from command_case import (DEADLOCK, HARMLESS, LOCKPLAY, STATIC_SUBJECT, CommandCase,
                          process_state)

LOCK = f"{LOCKPLAY} '{HARMLESS}'"


class Compare(CommandCase):
    def compare(self, *words, **arguments):
        return json.loads(self.lockscope("compare", "--format", "json", *words, **arguments).stdout)

    def test_takes_every_algorithm_of_the_primitives_used(self):
        known = json.loads(self.lockscope("algorithms", "--format", "json").stdout)
        results = self.compare("-n", 1, LOCKPLAY, "read:a leave:a p:a v:a")["results"]
        self.assertCountEqual([(row["primitive"], row["algorithm"], row["status"]) for row in results],
                              [(primitive, row["name"], "ok") for primitive in ("rwlock", "sem")
                               for row in known[primitive]])
        self.assertEqual(list(self.directory.iterdir()), [])

    def test_rounds_are_interleaved_and_timed_without_recording(self):
        script = f"echo $LOCKSCOPE_RECORD $LOCKSCOPE_MUTEX $LOCKSCOPE_SEM $(cat) >>log; {LOCK}"
        with open(self.script("input", "file")) as file:
            self.compare("--mutex", "tas,ticket", "-n", 3, "sh", "-c", script, stdin=file,
                         variables={"LOCKSCOPE_SEM": "fifo"})
        log = (self.directory / "log").read_text().splitlines()
        self.assertEqual(len(log), 12)
        for start, record in (0, "on"), (3, "off"), (6, "off"), (9, "off"):
            self.assertCountEqual(log[start:start + 3], [f"{record} {name} native input"
                                                         for name in ("native", "tas", "ticket")])

    def test_a_failure_or_a_hang_is_a_row(self):
        script = f"""case $LOCKSCOPE_MUTEX in
            tas) echo out of luck >&2; exit 3;;
            ttas) exec {LOCKPLAY} '{DEADLOCK}';;
            swap) kill -KILL $$;;
            esac; {LOCK}"""
        comparison = self.compare("--mutex", "tas,ttas,swap,ticket", "-n", 1, "--timeout", 100,
                                  "sh", "-c", script)
        rows = {row["algorithm"]: row for row in comparison["results"]}
        self.assertEqual({name: row["status"] for name, row in rows.items()},
                         {"native": "ok", "ticket": "ok", "tas": "failed", "swap": "failed",
                          "ttas": "deadlock"})
        self.assertEqual(rows["tas"]["failure"], "failed with status 3: out of luck")
        self.assertEqual([row["rank"] for row in comparison["results"]], [1, 2, None, None, None])

    def test_the_time_limit_ends_a_run_with_its_children(self):
        text = self.lockscope("compare", "--mutex", "tas", "--timeout", "200ms", "sh", "-c",
                              "sleep 120 & echo $! >>pids; wait").stdout
        self.assertEqual(text.count("timed out after 200 ms"), 2)
        self.assertIn("No algorithm finished", text)
        pids = self.directory / "pids"
        for pid in pids.read_text().split() if pids.exists() else ():
            self.assertEqual(process_state(pid), "Z")

    def test_ends_with_the_variables_to_set(self):
        text = self.lockscope("compare", "--mutex", "ticket", "--wait", "yield", "-n", 1, "sh", "-c",
                              f"{LOCK}; echo noise; [ $LOCKSCOPE_MUTEX = ticket ]").stdout
        self.assertEqual(text.splitlines()[-1].split(),
                         ["LOCKSCOPE_MUTEX=ticket", "LOCKSCOPE_WAIT=yield"])

    def test_an_interruption_shows_what_there_is_and_cleans_up(self):
        temporary = self.scratch()
        process = self.launch("compare", "--format", "json", "--mutex", "tas", "-n", 10**6,
                              LOCKPLAY, HARMLESS, variables={"TMPDIR": temporary})
        self.read_until(process.stderr, "round 2 ")
        process.terminate()
        self.assertFalse(json.loads(process.communicate()[0])["complete"])
        self.assertEqual(process.returncode, 128 + signal.SIGTERM)
        self.assertEqual(list(temporary.iterdir()), [])

    def test_bad_input(self):
        self.refuses(["compare", "true"], "nothing to compare")
        self.refuses(["compare", "sh", "-c", "echo no input >&2; exit 1"], "no input")
        self.refuses(["compare", STATIC_SUBJECT], "statically linked")
        self.refuses(["compare", "--mutex", "tas,,ticket", "true"], "native, tas")
        self.refuses(["compare", "--runs", "0", "true"], "--runs")
        self.refuses(["compare", "./missing"], "No such file")


if __name__ == "__main__":
    unittest.main()
