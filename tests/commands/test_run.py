"""`run`: what it records, what it reports, and what it refuses."""

import json
import os
import shutil
import signal
import unittest

from command_case import HARMLESS, INVERSION, LOCKPLAY, STATIC_SUBJECT, SUBJECT, CommandCase
from consumers import eventually
from harness import LIBRARY, LOCKSCOPE, findings, run

NOBODY = 65534


class Reporting(CommandCase):
    def run_json(self, *words, **arguments):
        self.lockscope("run", "--format", "json", "--report-file", "r.json", *words, **arguments)
        return json.loads((self.directory / "r.json").read_text())

    def test_reports_on_stderr_and_keeps_the_trace(self):
        result = self.lockscope("run", "--", LOCKPLAY, INVERSION + " say:done")
        self.assertEqual(result.stdout, "done\n")
        self.assertIn("potential deadlock", result.stderr.lower())
        self.assertIn("lockplay.c:", result.stderr)
        self.assertIn(f" {self.traces()[0].name}", result.stderr)
        self.assertEqual(len(findings(self.report(), "potential-deadlock")), 1)

    def test_the_programs_own_flags_need_no_separator(self):
        self.assertEqual(self.lockscope("run", "echo", "--mutex", "-o").stdout, "--mutex -o\n")

    def test_a_flag_overrides_the_environment(self):
        for flags, expected in ((), "tas"), (("--mutex", " TICKET "), "ticket"):
            report = self.run_json(*flags, LOCKPLAY, HARMLESS, variables={"LOCKSCOPE_MUTEX": "tas"})
            used = [lock["algorithm"] for lock in report["locks"] if lock["acquisitions"]]
            self.assertEqual(used, [expected])

    def test_reports_on_children_and_on_no_other_run(self):
        self.lockscope("run", LOCKPLAY, INVERSION)
        script = f"{LOCKPLAY} '{HARMLESS}'; cd /; {LOCKPLAY} 'loop:2 {HARMLESS}'"
        report = self.run_json("sh", "-c", script)
        self.assertEqual(report["findings"], [])
        self.assertEqual(sorted(filter(None, (lock["acquisitions"] for lock in report["locks"]))),
                         [1, 2])
        self.assertEqual(len(self.traces()), 3)

    def test_makes_the_output_directory(self):
        self.lockscope("run", "-o", "new one ", LOCKPLAY, HARMLESS)
        self.assertEqual(len(list((self.directory / "new one ").glob("*.trace"))), 1)

    def test_recording_off_is_silent(self):
        result = self.lockscope("run", "--record", "off", LOCKPLAY, INVERSION)
        self.assertEqual((result.stderr, self.traces()), ("", []))

    def test_fail_on(self):
        self.lockscope("run", "--fail-on", "misuse,potential-deadlock", LOCKPLAY, INVERSION,
                       status=66)
        self.lockscope("run", "--fail-on", "deadlock", LOCKPLAY, INVERSION)
        self.lockscope("run", "--fail-on", "deadlock", "sh", "-c",
                       f"{LOCKPLAY} '{INVERSION}'; exit 9", status=9)

    def test_a_suppressed_finding_does_not_fail(self):
        self.script("race:anything\ndeadlock:lockplay.c\n", "known")
        report = self.run_json("--fail-on", "potential-deadlock", "--suppressions", "known",
                               LOCKPLAY, INVERSION)
        self.assertEqual((report["findings"], report["suppressed"]), ([], 1))


class NothingRecorded(CommandCase):
    def assert_told(self, result, cause):
        self.assertIn("nothing was recorded", result.stderr)
        self.assertIn(cause, result.stderr)
        self.assertEqual(self.traces(), [])

    def test_no_primitive(self):
        self.assert_told(self.lockscope("run", "false", status=1), "used no pthread lock")

    def test_static_program_still_runs(self):
        result = self.lockscope("run", STATIC_SUBJECT, "mask")
        self.assert_told(result, "statically linked")
        self.assertTrue(result.stdout)

    def test_a_check_that_could_not_be_made_does_not_pass(self):
        self.lockscope("run", "--fail-on", "deadlock", STATIC_SUBJECT, "mask", status=2)
        self.lockscope("run", "--fail-on", "deadlock", "true")

    def test_threads_that_take_no_lock(self):
        result = self.lockscope("run", "--fail-on", "deadlock", SUBJECT, "threaded")
        self.assert_told(result, "used no pthread lock")

    def test_a_static_program_behind_a_shell(self):
        alone = self.lockscope("run", "--fail-on", "deadlock", "sh", "-c",
                               f"{STATIC_SUBJECT} mask; true", status=2)
        self.assert_told(alone, "static_subject is statically linked")
        self.assertEqual(list(self.directory.iterdir()), [])
        self.lockscope("run", "--fail-on", "deadlock", "--format", "json", "--report-file", "r.json",
                       "sh", "-c", f"{LOCKPLAY} '{HARMLESS}'; env {STATIC_SUBJECT} mask", status=2)
        report = json.loads((self.directory / "r.json").read_text())
        self.assertFalse(report["complete"])
        self.assertIn("static_subject is statically linked", str(report["warnings"]))

    def test_a_child_without_the_library(self):
        process = self.launch("run", "--fail-on", "deadlock", "sh", "-c",
                              f"env -u LD_PRELOAD {SUBJECT} rescued")
        self.read_until(process.stderr, "probably hung")
        os.kill(int(process.stdout.readline()), signal.SIGUSR1)
        self.assertIn("was not recorded", process.stderr.read())
        self.assertEqual(process.wait(), 2)

    def run_idle_child(self, prefix):
        """Ends the child once `run` samples its second thread, and so has seen it."""
        process = self.launch("run", "--fail-on", "deadlock", "sh", "-c",
                              f"{LOCKPLAY} '{HARMLESS}'; {prefix} {SUBJECT} idle; true")
        pid = int(process.stdout.readline())
        (tid,) = set(os.listdir(f"/proc/{pid}/task")) - {str(pid)}
        eventually(lambda: run("ls", "-l", f"/proc/{process.pid}/fd").stdout,
                   lambda files: f"/task/{tid}/syscall" in files)
        os.kill(pid, signal.SIGUSR1)
        return process.stderr.read(), process.wait()

    def test_a_child_with_the_library_that_can_write_no_trace(self):
        text, status = self.run_idle_child("LOCKSCOPE_OUTPUT=missing")
        self.assertIn("was not recorded", text)
        self.assertNotIn("No problem", text)
        self.assertEqual(status, 2)

    def test_its_recorded_twin_gets_no_warning(self):
        text, status = self.run_idle_child("")
        self.assertNotIn("not recorded", text)
        self.assertEqual(status, 0)

    def test_script_with_a_static_interpreter(self):
        result = self.lockscope("run", self.script(f"#!{STATIC_SUBJECT}\n"), status=2)
        self.assert_told(result, "static_subject is statically linked")

    @unittest.skipUnless(os.getuid() == 0, "only root can give a file away")
    def test_setuid_program(self):
        if os.statvfs(self.directory).f_flag & os.ST_NOSUID:
            self.skipTest("the scratch directory is mounted nosuid")
        program = shutil.copy(LOCKPLAY, self.directory)
        os.chown(program, NOBODY, NOBODY)
        os.chmod(program, 0o4755)
        self.assert_told(self.lockscope("run", program, INVERSION), "is setuid")

    def test_go_and_rust_code_get_a_warning(self):
        signature = self.script("rustc version 1.70.0", "signature")
        for language, edit in (("Go", f"--add-section=.go.buildinfo={signature}"),
                               ("Rust", f"--update-section=.comment={signature}")):
            run("objcopy", edit, LOCKPLAY, self.directory / "signed")
            self.assertIn(f"has {language} code", self.lockscope("run", "./signed", HARMLESS).stderr)
        self.assertNotIn("warning", self.lockscope("run", LOCKPLAY, HARMLESS).stderr)

    def test_a_report_file_says_that_it_is_incomplete(self):
        self.lockscope("run", "--format", "json", "--report-file", "r.json", "true")
        self.assertFalse(json.loads((self.directory / "r.json").read_text())["complete"])


class BadInput(CommandCase):
    def refuses_to_start(self, flags, *causes, **arguments):
        self.refuses(["run", *flags, "--", "echo", "started"], *causes, **arguments)

    def test_values(self):
        self.refuses_to_start(["--mutex", "tickte"], "tickte", "--mutex", "native, tas")
        self.refuses_to_start(["--max-size", "lots"], "lots", "256M")
        self.refuses_to_start(["--on-deadlock", "panic"], "report, kill, abort")
        self.refuses_to_start(["--fail-on", "race"], "race", "potential-deadlock")
        self.refuses_to_start(["--top", "-1"], "--top")
        self.refuses_to_start(["--starvation-wait", "soon"], "250ms")
        self.refuses_to_start([], "LOCKSCOPE_WAIT", "park", variables={"LOCKSCOPE_WAIT": "nap"})

    def test_usage(self):
        self.refuses_to_start(["--frobnicate"], "--frobnicate", "Usage:")
        self.refuses(["run", "--mutex"], "--mutex needs a value")
        self.refuses(["run", "--"], "no program")

    def test_what_would_only_fail_at_the_end(self):
        self.script("deadlock:a\nnonsense\n", "known")
        self.refuses_to_start(["--suppressions", "known"], "known", "2")
        self.refuses_to_start(["--report-file", "missing/r.txt"], "missing/r.txt", "No such file")
        self.refuses_to_start(["--record", "off", "--fail-on", "deadlock"], "recording is off")

    def test_output_directory(self):
        self.script("", "file")
        self.refuses_to_start(["-o", "file"], "file", "Not a directory")
        self.refuses_to_start(["-o", "/proc"], "cannot write traces", "/proc")
        self.refuses_to_start([], "a/b", variables={"LOCKSCOPE_OUTPUT": "a/b"})

    def test_program(self):
        self.refuses(["run", "no-such-program"], "no-such-program", "not found")
        self.refuses(["run", "./missing"], "./missing", "No such file")
        self.refuses(["run", "/"], "Is a directory")
        self.refuses(["run", self.script("#!/no/shell\n")], "/no/shell")
        self.refuses(["run", "test-script"], "put ./ before")
        self.refuses(["run", self.script("\0\1\2")], "Exec format error")
        (self.directory / "test-script").chmod(0o644)
        self.refuses(["run", "./test-script"], "Permission denied")

    def test_escapes_in_a_message_stay_text(self):
        self.assertNotIn("\x1b", self.lockscope("run", "\x1b[2J", status=2).stderr)


class FindingTheLibrary(CommandCase):
    def install(self, prefix):
        for source, folder in (LOCKSCOPE, "bin"), (LIBRARY, "lib"):
            (self.directory / prefix / folder).mkdir(parents=True)
            shutil.copy(source, self.directory / prefix / folder)
        return self.directory / prefix

    def test_keeps_the_users_preload(self):
        maps = self.lockscope("run", "sh", "-c", "cat /proc/self/maps; true",
                              variables={"LD_PRELOAD": "libz.so.1"}).stdout
        self.assertIn("libz.so", maps)
        self.assertIn(str(LIBRARY.resolve()), maps)

    def test_any_prefix_through_a_link(self):
        for number, name in enumerate(("plain", "a space, a : and a $LIB")):
            prefix, link = self.install(name), self.directory / f"link{number}"
            link.symlink_to(prefix / "bin/lockscope")
            temporary = self.scratch()
            maps = self.lockscope("run", "cat", "/proc/self/maps", command=link,
                                  variables={"TMPDIR": temporary}).stdout
            self.assertIn(f"{name}/lib/liblockscope.so", maps)
            self.assertEqual(list(temporary.iterdir()), [])

    def test_missing_library(self):
        prefix = self.install("prefix")
        (prefix / "lib/liblockscope.so").unlink()
        self.refuses(["run", "true"], "cannot find liblockscope.so",
                     command=prefix / "bin/lockscope")


if __name__ == "__main__":
    unittest.main()
