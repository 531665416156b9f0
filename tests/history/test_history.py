"""Windows, bursts and the critical path, on programs that time themselves."""

import datetime
import gzip
import json
import unittest

from consumers import LOCKPLAY, eventually
from harness import BUILD, LOCKSCOPE, SOURCE, Case, findings, run

SHAPES = BUILD / "tests/history/shapes"


def lock(report, name):
    return next(lock for lock in report["locks"] if lock["name"] == name)


def clock(epoch_ms, pattern="%H:%M:%S.%f"):
    return datetime.datetime.fromtimestamp(epoch_ms / 1000).strftime(pattern)


class Windows(Case):
    def refusal(self, *arguments):
        result = run(LOCKSCOPE, "report", *arguments)
        self.assertEqual((result.returncode, result.stdout), (2, ""))
        return result.stderr

    def test_each_phase_has_its_own_waiting(self):
        lines = self.record(SHAPES, "phases").stdout.splitlines()
        ends, truths = zip(*(map(float, line.split()) for line in lines))
        for phase, hot in enumerate(["hot_lock", None, "hot_lock", "stats_lock"]):
            window = ["--until", clock(ends[phase])]
            window += ["--since", clock(ends[phase - 1], "%F %T.%f")] if phase else []
            report = self.report(*window, self.directory)
            for name in "hot_lock", "stats_lock":
                with self.subTest(phase=phase, lock=name):
                    self.assertAlmostEqual(lock(report, name)["wait_ns"] / 1e6,
                                           truths[phase] if name == hot else 0,
                                           delta=max(truths[phase] / 10, 1))

        difference = run(LOCKSCOPE, "diff", "--format", "json",
                         "--old-since", clock(ends[0]), "--old-until", clock(ends[1]),
                         "--since", clock(ends[2]), self.directory, self.directory)
        changes = {lock["name"]: lock["change"] for lock in json.loads(difference.stdout)["locks"]}
        self.assertEqual((changes["stats_lock"], changes["hot_lock"]), ("worse", "same"))

        whole = self.report()["processes"][0]["duration_ns"]
        window = self.report("--since", "700ms", "--until", "-0.5s", self.directory)["window"]
        self.assertEqual((window["since_ns"], window["until_ns"]), (700000000, whole - 500000000))
        self.assertIn("outside the recording", self.refusal("--since", "1h", self.directory))
        self.assertIn("is empty", self.refusal("--since", "1", "--until", "0.5", self.directory))
        for text in "noon", "25:00", "14:03pm", "-", "2026-01-01x", "":
            self.assertIn("bad value", self.refusal("--since", text, self.directory))

    def test_a_hang_is_in_a_window_that_ends_during_it(self):
        self.start(LOCKPLAY, "sleep:300 lock:a lock:a")
        eventually(self.traces, bool)
        eventually(self.report, lambda report: findings(report, "deadlock")
                   and report["locks"][0]["wait_ns"] > 1e9)
        self.assertEqual(len(findings(self.report("--until", "-0.1s", self.directory), "deadlock")), 1)
        before = run(LOCKSCOPE, "report", "--until", "100ms", self.directory).stdout
        self.assertIn("No problem found in this window", before)

    def test_a_window_claims_no_share_of_the_whole_runs_work(self):
        self.record(SHAPES, "pool")
        self.assertGreater(lock(self.report(), "hot_lock")["serial_share"], 0)
        self.assertIsNone(lock(self.report("--since", "10ms", self.directory), "hot_lock")["serial_share"])

    def test_a_version_1_trace_has_no_history(self):
        trace = self.directory / "old.trace"
        trace.write_bytes(
            gzip.decompress((SOURCE / "tests/trace/samples/version1.trace.gz").read_bytes()))
        report = self.report(trace)
        self.assertIsNone(report["processes"][0]["history"])
        self.assertEqual({lock["critical_ns"] for lock in report["locks"]}, {None})
        self.assertIn("format 1, which has no history", self.refusal("--since", "0", trace))


class Bursts(Case):
    def assert_pile_up(self, report, epoch_ms):
        (finding,) = (finding for finding in findings(report, "contention")
                      if finding["burst"] and "behind rebuild_index" in finding["summary"].split("burst")[1])
        began = datetime.datetime.fromisoformat(finding["burst"]["time"])
        self.assertAlmostEqual(began.timestamp() * 1000, epoch_ms, delta=150)
        self.assertRegex(finding["summary"], f"burst at {began:%T}.* behind rebuild_index ")
        self.assertGreater(finding["burst"]["wait_ns"], 1e9)

    def test_a_pile_up_outlives_the_ring_in_the_sums(self):
        epoch_ms = float(self.record(SHAPES, "server", 4, 0.3, max_size="512K").stdout)
        report = self.report()
        process = report["processes"][0]
        self.assertLess(process["history"]["reach_ns"], process["duration_ns"] - 1e9)
        self.assertTrue(report["complete"], report["warnings"])
        self.assert_pile_up(report, epoch_ms)
        everything = self.report("--since", "0", self.directory)
        self.assertAlmostEqual(lock(everything, "hot_lock")["wait_ns"] / lock(report, "hot_lock")["wait_ns"],
                               1, delta=0.1)

    def test_a_killed_server_keeps_its_history_and_has_no_path(self):
        server = self.start(SHAPES, "server", 60, 2)
        epoch_ms = float(server.stdout.readline())
        server.kill()
        server.wait()
        report = self.report("--since", clock(epoch_ms), self.directory)
        self.assertGreater(lock(report, "hot_lock")["wait_ns"], 1e9)
        self.assertEqual(lock(report, "hot_lock")["holders"][0]["stack"][0]["function"], "rebuild_index")
        self.assertIsNone(lock(report, "hot_lock")["critical_ns"])
        self.assertEqual(report["processes"][0]["history"]["critical_path"], "unfinished")


class CriticalPath(Case):
    def test_the_lock_that_sets_the_running_time_comes_first(self):
        for shape in "pipeline", "straggler", "pool":
            with self.subTest(shape):
                self.directory = self.scratch()
                self.record(SHAPES, shape)
                report = self.report()
                hot, noisy = lock(report, "hot_lock"), lock(report, "stats_lock")
                self.assertGreater(noisy["wait_ns"], hot["wait_ns"])
                self.assertGreater(hot["critical_ns"], 5 * noisy["critical_ns"])
                first, second = findings(report, "contention")
                self.assertEqual((first["locks"], second["locks"]), ([hot["id"]], [noisy["id"]]))
                self.assertIn("could save at most", first["impact"])

    def test_two_members_of_a_variable_are_two_findings(self):
        self.record(SHAPES, "members")
        report = self.report()
        for name in "mail.inbox", "mail.outbox":
            self.assertIn([lock(report, name)["id"]],
                          [finding["locks"] for finding in findings(report, "contention")])


if __name__ == "__main__":
    unittest.main()
