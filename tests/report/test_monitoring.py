"""The formats for services: Prometheus's, read by a real Prometheus, and SARIF."""

import functools
import http.server
import json
import re
import socket
import subprocess
import threading
import unittest
import urllib.parse
import urllib.request

from consumers import BANK, LOCKPLAY, ReportCase, eventually, require
from harness import BUILD, SOURCE, run

SHAPES = BUILD / "tests/history/shapes"
AWKWARD = 'a"b\\c{x}\n'


class Quiet(http.server.SimpleHTTPRequestHandler):
    extensions_map = {".prom": "text/plain"}  # Prometheus 3 refuses an unknown type

    def log_message(self, *arguments):
        pass


class Prometheus(ReportCase):
    def serve(self, directory):
        server = http.server.HTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=directory))
        threading.Thread(target=server.serve_forever).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        return server.server_port

    def start_prometheus(self, target_port, rules):
        directory = self.scratch()
        (directory / "config.yml").write_text(json.dumps({
            "global": {"scrape_interval": "200ms"}, "rule_files": [str(rules)],
            "scrape_configs": [{"job_name": "locks", "metrics_path": "/locks.prom",
                                "static_configs": [{"targets": [f"127.0.0.1:{target_port}"]}]}]}))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        server = subprocess.Popen(
            ["prometheus", f"--config.file={directory}/config.yml", "--log.level=error",
             f"--storage.tsdb.path={directory}", f"--web.listen-address=127.0.0.1:{port}"])
        self.addCleanup(server.wait)
        self.addCleanup(server.kill)
        return port

    def query(self, port, expression):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(f"http://127.0.0.1:{port}/api/v1/query?query="
                             + urllib.parse.quote(expression), timeout=10) as reply:
                return json.load(reply)["data"]["result"]
        except OSError:
            return []

    def test_a_real_server_reads_the_figures_and_the_documented_rules(self):
        require("prometheus", "promtool")
        program = self.scratch() / AWKWARD
        program.write_bytes(SHAPES.read_bytes())
        program.chmod(0o755)
        traces = self.recording(program, "server", 0.1, 0.1)
        metrics = self.directory / "locks.prom"
        metrics.write_text("old")
        with metrics.open() as reader:
            self.lockscope("report", "--format", "prometheus", "-o", metrics, traces)
            self.assertEqual(reader.read(), "old")
        checked = run("promtool", "check", "metrics", input=metrics.read_text())
        self.assertEqual((checked.returncode, checked.stderr), (0, ""))

        rules = self.scratch() / "rules.yml"
        rules.write_text(re.search(r"```yaml\n(.*?)```", (SOURCE / "docs/monitoring.md").read_text(), re.DOTALL)[1])
        port = self.start_prometheus(self.serve(self.directory), rules)
        (series,) = eventually(lambda: self.query(port, 'lockscope_lock_wait_seconds_total{site="hot_lock"}'), bool)
        self.assertEqual(series["metric"]["program"], AWKWARD.replace("\n", "\\x0a"))
        self.assertAlmostEqual(float(series["value"][1]), self.report(traces)["locks"][0]["wait_ns"] / 1e9)
        (count,) = self.query(port, 'lockscope_findings{kind="contention"}')
        self.assertEqual(count["value"][1], "1")

    def test_the_series_are_bounded(self):
        text = self.export("prometheus", "--top", "1", self.recording(SHAPES, "pool")).read_text()
        self.assertEqual(re.findall(r'^lockscope_lock_waits_total.*site="(\w+)"', text, re.MULTILINE), ["stats_lock"])

    def test_no_series_stands_twice(self):
        text = self.export("prometheus", self.recording(BANK, "fork", "audit=20", "branches=3")).read_text()
        series = [line.rpartition(" ")[0] for line in text.splitlines() if not line.startswith("#")]
        self.assertGreater(len(series), 5)
        self.assertCountEqual(series, set(series))

    def test_the_oldest_open_wait_is_that_of_a_hang(self):
        self.start(LOCKPLAY, "lock:a lock:a")
        eventually(self.traces, bool)
        eventually(lambda: run(BUILD / "lockscope", "report", "--format", "prometheus", self.directory).stdout,
                   lambda text: re.search(r"^lockscope_oldest_open_wait_seconds (0\.[1-9]|[1-9])", text, re.MULTILINE))


class Sarif(ReportCase):
    def test_each_step_is_a_code_flow_with_its_lines(self):
        traces = self.recording(BANK, "transfers")
        (finding,) = self.report(traces)["findings"]
        log = json.loads(self.lockscope("report", "--format", "sarif", traces, cwd=SOURCE))
        (analysis,) = log["runs"]
        (result,) = analysis["results"]
        self.assertEqual(analysis["tool"]["driver"]["rules"][result["ruleIndex"]]["id"], "potential-deadlock")
        self.assertEqual((result["level"], list(result["partialFingerprints"].values())), ("error", [finding["fingerprint"]]))
        self.assertEqual(len(result["codeFlows"]), len(finding["steps"]))
        for flow in result["codeFlows"]:
            lines = []
            for move in flow["threadFlows"][0]["locations"]:
                place = move["location"]["physicalLocation"]
                source = SOURCE / urllib.parse.unquote(place["artifactLocation"]["uri"]).removeprefix("file://")
                lines.append(source.read_text().splitlines()[place["region"]["startLine"] - 1])
            self.assertRegex(" ".join(lines), r"debit\(from.mutex\).*credit\(to.mutex\)")

    def test_a_run_that_checked_nothing_is_not_successful(self):
        no_lock = [BUILD / "tests/commands/subject", "threaded"]
        for command, checked in (no_lock, False), ([LOCKPLAY, "lock:a unlock:a"], True):
            self.lockscope("run", "--format", "sarif", "--report-file", "log", "-o", self.scratch(),
                           *command, cwd=self.directory)
            (analysis,) = json.loads((self.directory / "log").read_text())["runs"]
            (invocation,) = analysis["invocations"]
            self.assertEqual(invocation["executionSuccessful"], checked)
            self.assertEqual("nothing was checked" in str(invocation), not checked)

    def test_text_in_a_file_named_for_another_format_is_pointed_out(self):
        traces, page = self.recording(BANK, "transfers"), self.directory / "x.html"
        self.assertIn("add --format html", run(BUILD / "lockscope", "report", "-o", page, traces).stderr)
        self.assertEqual(run(BUILD / "lockscope", "report", "--format", "html", "-o", page, traces).stderr, "")


if __name__ == "__main__":
    unittest.main()
