"""Names and lines: from the program, from separate debug files, and never from another build."""

import http.server
import json
import re
import shutil
import threading
import unittest

from harness import BUILD, LOCKSCOPE, SOURCE, Case, clean_environment, findings, run

PROGRAMS = BUILD / "tests/trace"
LINES = {match[1]: number
         for number, line in enumerate((SOURCE / "tests/trace/named.cc").read_text().splitlines(), 1)
         if (match := re.search(r"; // (\w+)$", line))}
OWN_FRAMES = [("shop::ring_up", LINES["inlined"]), ("shop::Clerk::serve", LINES["outer"])]


class Symbols(Case):
    def setUp(self):
        super().setUp()
        self.program = self.scratch() / "named"
        shutil.copy(PROGRAMS / "named", self.program)

    def tool(self, *command):
        result = run(*command)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout

    def split_debug(self, destination):
        destination.parent.mkdir(parents=True, exist_ok=True)
        self.tool("objcopy", "--only-keep-debug", "--compress-debug-sections", self.program, destination)
        self.tool("strip", self.program)

    def build_id(self):
        return re.search(r"Build ID: (\w+)", self.tool("readelf", "-n", self.program))[1]

    def own_stack(self, report):
        """The program's frames where it asks for the till while it holds the desk."""
        [finding] = findings(report, "lock-order")
        [step] = [step for step in finding["steps"] if "created at" in step["holds"]["symbol"]]
        return [frame for frame in step["wants"]["stack"] if frame["module"] == str(self.program)]

    def assert_named(self, report):
        frames = [(frame["function"], frame["line"]) for frame in self.own_stack(report)
                  if (frame["file"] or "").endswith("named.cc")]
        self.assertEqual(frames[:2], OWN_FRAMES)
        self.assertCountEqual([lock["name"] for lock in report["locks"]],
                              ["shop::tills[1].mutex", "shop::Clerk::desk"])
        self.assertEqual(report["missing_symbols"], [])
        self.assertCountEqual([lock["symbol"] for lock in report["locks"]],
                              ["shop::tills+0x38",
                               f"mutex created at shop::Clerk::Clerk (named.cc:{LINES['created']})"])
        self.assertEqual(report["warnings"], [])

    def assert_nameless(self, report, warning=None):
        stack = self.own_stack(report)
        self.assertTrue(stack)
        self.assertEqual({(frame["function"], frame["file"], frame["line"]) for frame in stack},
                         {(None, None, None)})
        for lock in report["locks"]:
            self.assertRegex(lock["name"], r"named\+0x[0-9a-f]+$")
        self.assertEqual(len(report["warnings"]), bool(warning))
        self.assertIn(warning or "", str(report["warnings"]))

    def test_inlined_frames_demangling_and_variables(self):
        self.record(self.program)
        self.assert_named(self.report())

    def test_without_debug_information_functions_keep_their_names(self):
        self.tool("strip", "--strip-debug", self.program)
        self.record(self.program)
        self.assertIn(("shop::Clerk::serve", None),
                      [(frame["function"], frame["line"]) for frame in self.own_stack(self.report())])

    def test_stripped_code_is_shown_as_offsets(self):
        self.tool("strip", self.program)
        self.record(self.program)
        self.assert_nameless(self.report())
        self.assertEqual(self.report()["missing_symbols"], [str(self.program)])
        self.assertRegex(self.tool(LOCKSCOPE, "report", self.directory),
                         "Symbols: named has no debug symbols.*Build with -g")

    def test_a_compressed_symbol_table_in_a_stripped_file(self):
        table = self.scratch() / "table"
        self.tool("objcopy", "--only-keep-debug", "--remove-section=.debug*", self.program, table)
        self.tool("xz", table)
        self.tool("strip", self.program)
        self.tool("objcopy", f"--add-section=.gnu_debugdata={table}.xz", self.program)
        self.record(self.program)
        self.assertIn("shop::Clerk::serve",
                      [frame["function"] for frame in self.own_stack(self.report())])

    def test_a_flat_sysroot_is_searched_by_build_id(self):
        sysroot = self.scratch()
        shutil.copy(PROGRAMS / "named_rebuilt", sysroot / "named")
        self.split_debug(sysroot / "second")
        self.record(self.program)
        self.program.rename(sysroot / "first")
        self.assert_named(self.report("--sysroot", sysroot, self.directory))

    def test_a_debug_link(self):
        debug = self.program.parent / ".debug/symbols"
        self.split_debug(debug)
        self.tool("objcopy", f"--add-gnu-debuglink={debug}", self.program)
        self.record(self.program)
        self.assert_named(self.report())

    def test_a_rebuilt_program_gives_no_wrong_line_and_a_sysroot_the_right_ones(self):
        self.record(self.program)
        sysroot = self.scratch()
        kept = sysroot / self.program.relative_to("/")
        kept.parent.mkdir(parents=True)
        self.program.rename(kept)
        self.assert_nameless(self.report(), "cannot be read")
        shutil.copy(PROGRAMS / "named_rebuilt", self.program)
        self.assert_nameless(self.report(), "build ID differs")
        self.assert_named(self.report("--sysroot", sysroot, self.directory))

    def test_a_debug_file_by_build_id_is_enough(self):
        sysroot, build_id = self.scratch(), self.build_id()
        self.split_debug(sysroot / f"usr/lib/debug/.build-id/{build_id[:2]}/{build_id[2:]}.debug")
        self.record(self.program)
        self.program.unlink()
        self.assert_named(self.report("--sysroot", sysroot, self.directory))

    def test_without_a_build_id_a_changed_file_is_distrusted(self):
        shutil.copy(PROGRAMS / "named_without_id", self.program)
        self.record(self.program)
        self.assert_named(self.report())
        shutil.copy(PROGRAMS / "named_without_id", self.program)
        self.assert_nameless(self.report(), "has no build ID")

    def report_with(self, **variables):
        result = run(LOCKSCOPE, "report", "--format", "json", self.directory,
                     env=clean_environment(no_proxy="127.0.0.1", **variables))
        self.assertEqual(result.returncode, 0, result.stderr)
        return json.loads(result.stdout)

    def test_a_debuginfod_is_asked_only_if_it_is_named(self):
        debug, cache, asked = self.scratch() / "debug", self.scratch(), []
        self.split_debug(debug)
        self.record(self.program)
        wanted = f"/buildid/{self.build_id()}/debuginfo"

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                asked.append(self.path)
                content = debug.read_bytes() if self.path == wanted else b""
                self.send_response(200 if content else 404)
                self.send_header("Content-Length", str(len(content)))
                self.end_headers()
                self.wfile.write(content)

            def log_message(self, *_):
                pass

        with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            url = f"http://127.0.0.1:{server.server_port}"
            self.assert_nameless(self.report_with(DEBUGINFOD_URLS="", DEBUGINFOD_CACHE_PATH=cache))
            self.assertEqual(asked, [])
            self.assert_named(self.report_with(DEBUGINFOD_URLS=url, DEBUGINFOD_CACHE_PATH=cache))
            self.assertIn(wanted, asked)
            server.shutdown()
        self.assert_named(self.report_with(DEBUGINFOD_URLS="", DEBUGINFOD_CACHE_PATH=cache))


if __name__ == "__main__":
    unittest.main()
