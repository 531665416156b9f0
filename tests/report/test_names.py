"""Names from the host stay text: its threads, symbols, paths, source lines and arguments."""

import html
import json
import os
import re
import unittest

from consumers import LOCKSCOPE, Browser, ReportCase, Tmux, eventually, require
from harness import SOURCE, run

# Invalid UTF-8, terminal escapes, a reordering character, and what each format gives a meaning.
AWKWARD = os.fsdecode(b'\xff\xc3\x1b[41m\xc2\x9b\x07\xe2\x80\xae<img src=x>"\\N&amp;;%s\n\xc3\xa9')
THREADS = ["</script><b>x", os.fsdecode(b'\x1b]0;t\x07\xfe"\\\n<!--')]
SHOWN = r'\xff\xc3\x1b[41m\xc2\x9b\x07\xe2\x80\xae<img src=x>"\N&amp;;%s\x0aé'


class Names(ReportCase):
    def build(self, with_lines=True):
        """With line tables it has an awkward file and source; without, awkward functions."""
        require("cc", "objcopy")
        directory = self.scratch()
        source, program = directory / f"{AWKWARD}.c", directory / AWKWARD.replace("\n", "")
        text = (SOURCE / "tests/report/names.c").read_text()
        source.write_bytes(os.fsencode(text.replace("MARK", AWKWARD.replace("\n", ""))))
        renames = [f"--redefine-sym={name}={name}{AWKWARD}" for name in ("first_lock", "take_both")]
        for command in (["cc", "-D_GNU_SOURCE", "-pthread", f"-g{2 * with_lines}", "-o", program, source],
                        ["objcopy", *renames, program]):
            result = run(*command)
            self.assertEqual(result.returncode, 0, result.stderr)
        return program

    def awkward_recording(self, with_lines=True):
        traces = self.scratch() / AWKWARD
        traces.mkdir()
        self.record(self.build(with_lines), AWKWARD, *THREADS, output=traces)
        return traces

    def printable(self, *arguments):
        text = self.lockscope(*arguments, text=False).decode("utf-8")
        self.assertEqual([c for c in text if c != "\n" and not c.isprintable()], [], arguments)
        return text

    def test_every_text_is_printable(self):
        clean = self.recording(self.build(), "plain", "names")
        for with_lines in True, False:
            traces = self.awkward_recording(with_lines)
            for command in (["report"], ["report", "--verbose"], ["top"], ["diff", "-v", clean]):
                self.assertIn(SHOWN, self.printable(*command, traces))
            for name in "json", "dot", "folded", "folded-holders":
                self.assertIn("<img src=x>", self.printable("report", "--format", name, traces))
            json.loads(self.printable("diff", "--format", "json", clean, traces))

    def test_the_next_command_gives_the_shell_the_same_words(self):
        require("bash")
        traces = self.awkward_recording()
        command = self.printable("report", traces).splitlines()[-1].removeprefix("Next: lockscope")
        words = os.fsdecode(run("bash", "-c", rf"printf '%s\0' {command}", text=False).stdout)
        self.assertEqual(words.split("\0")[-4:-1], [AWKWARD, *THREADS])

    def test_json_keeps_what_it_can_hold(self):
        (process,) = self.report(self.awkward_recording())["processes"]
        self.assertEqual([thread["name"] for thread in process["threads"][1:]],
                         [THREADS[0], '\x1b]0;t\x07\\xfe"\\\n<!--'])

    def test_graphviz_draws_the_name(self):
        require("dot")
        picture = run("dot", "-Tsvg", self.export("dot", self.awkward_recording(False))).stdout
        drawn = [html.unescape(text) for text in re.findall(r"<text[^>]*>([^<]*)</text>", picture)]
        self.assertIn(f"first_lock{SHOWN}", drawn)

    def test_a_folded_line_has_no_more_frames_than_its_stack(self):
        (line,) = self.export("folded", self.awkward_recording(False)).read_text().splitlines()
        self.assertEqual(len(line.split(";")), 4)  # program, backward, take_both, lock

    def test_pprof_lists_the_name(self):
        profile = self.export("pprof", self.awkward_recording(False))
        self.assertIn(f"first_lock{SHOWN}", self.pprof("-tags", profile))

    def test_the_page_shows_markup_as_text(self):
        browser = Browser(self.addCleanup)
        for with_lines in True, False:
            browser.open(self.export("html", self.awkward_recording(with_lines)))
            (text,) = browser.texts("main")
            self.assertIn(THREADS[0], text)
            self.assertIn(SHOWN, text)
            self.assertEqual([c for c in text if c not in "\n" and not c.isprintable()], [])
            self.assertEqual((browser.texts("img"), len(browser.texts("script"))), ([], 2))
            self.assertEqual(browser.complaints(), [])

    def test_top_leaves_the_terminal_alone(self):
        process = self.start(self.build(), "hang", *THREADS)
        eventually(self.traces, bool)
        terminal = Tmux(self, LOCKSCOPE, "top", process.pid, columns=250)
        screen = terminal.shows("(?s)DEADLOCK.*has waited", "-e")
        self.assertIn(f"first_lock{SHOWN}", screen)
        self.assertNotIn("\033[41m", screen)
        self.assertNotEqual(terminal.call("display", "-p", "#{pane_title}"), "t\n")


if __name__ == "__main__":
    unittest.main()
