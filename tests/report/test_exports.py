"""dot, folded and pprof, each read by the program that it is for."""

import re
import unittest

from consumers import BANK, LOCKPLAY, ReportCase
from inspected import inspection


class Dot(ReportCase):
    def edges(self, *arguments):
        graph = self.graphviz(self.export("dot", *arguments))
        names = [node["label"].split("\\n")[0] for node in graph.get("objects", [])]
        return {(names[edge["tail"]], names[edge["head"]]): edge for edge in graph.get("edges", [])}

    def test_only_the_cycle_is_marked(self):
        edges = self.edges(self.recording(
            LOCKPLAY, "| lock:a lock:b unlock:b unlock:a set:1"
                      "| await:1 lock:b lock:a unlock:a try:c unlock:c unlock:b"))
        a, b, c = "mutexes[0]", "mutexes[1]", "mutexes[2]"
        self.assertEqual({ends: edge["color"] for ends, edge in edges.items()},
                         {(a, b): "red", (b, a): "red", (b, c): "gray40"})
        self.assertEqual(edges[b, c]["style"], "dashed")
        self.assertIn("lockplay.c:", edges[a, b]["label"])

    def test_a_hang_is_drawn_as_threads_that_wait_for_each_other(self):
        graph = self.graphviz(inspection(self, "dot"))
        labels = {node["_gvid"]: node["label"].split(" (")[0] for node in graph["objects"]}
        ends = [(labels[edge["tail"]], labels[edge["head"]]) for edge in graph["edges"]]
        self.assertIn(("thread 2", "thread 3"), ends)
        self.assertIn(("thread 3", "thread 2"), ends)
        self.assertLessEqual({"  mutexes[0]  \\n", "  mutexes[1]  \\n"},
                             {edge["label"] for edge in graph["edges"]})

    def test_a_run_without_nesting_is_a_valid_empty_graph(self):
        self.assertEqual(self.edges(self.recording(BANK, "branches=2")), {})


class Folded(ReportCase):
    def test_the_lines_add_up_to_the_waiting(self):
        traces = self.recording(BANK, "audit=30", "archive=10")
        locks = self.report(traces)["locks"]
        for name, function, role, field in (("folded", "deposit", "waiters", "wait_ns"),
                                            ("folded-holders", "audit", "holders", "blame_ns")):
            lines = self.export(name, traces).read_text().splitlines()
            found = [re.fullmatch(rf"bank;.*bank::{function};\[(\w+)\] (\d+)", line) for line in lines]
            self.assertTrue(all(found), lines)
            self.assertEqual({match[1]: int(match[2]) for match in found},
                             {lock["name"]: lock[role][0][field] for lock in locks})


class Pprof(ReportCase):
    def flat(self, sample_type, *profiles):
        """The samples of each function itself."""
        unit = ["-unit=ns"] if sample_type == "delay" else []
        table = self.pprof("-top", *unit, f"-sample_index={sample_type}", *profiles)
        rows = re.findall(r"^ *([1-9]\d*)(?:ns)? +\S+% +\S+% +\S+ +\S+% +(.*)$", table, re.MULTILINE)
        return {function: int(value) for value, function in rows}

    def blame(self, traces):
        return self.report(traces)["locks"][0]["holders"][0]["blame_ns"]

    def test_delay_is_charged_to_the_holder(self):
        traces = self.recording(BANK, "audit=30")
        profile = self.export("pprof", traces)
        self.assertEqual(self.flat("delay", profile), {"bank::audit": self.blame(traces)})
        self.assertEqual(self.flat("contentions", profile), {"bank::audit": 1})
        self.assertIn("contentions/count delay/nanoseconds", self.pprof("-raw", profile))
        self.assertIn("ledger_lock", self.pprof("-tags", profile))

    def test_profiles_of_two_runs_merge(self):
        runs = [self.recording(BANK, "audit=30"), self.recording(BANK, "audit=10")]
        profiles = [self.export("pprof", traces) for traces in runs]
        self.assertEqual(self.flat("delay", *profiles), {"bank::audit": sum(map(self.blame, runs))})
        self.assertEqual(self.pprof("-traces", *profiles).count("bank::audit"), 1)

    def test_a_run_without_contention_is_a_valid_empty_profile(self):
        profile = self.export("pprof", self.recording(BANK, "branches=2"))
        self.assertEqual(self.flat("delay", profile), {})


if __name__ == "__main__":
    unittest.main()
