"""The library's variables, its trace's name, and what it shows of itself to the host."""

import shutil
import unittest

from harness import LIBRARY, run
from shim_case import GLIBC_PARTS, ShimCase, counts, under_each_lineup


class Variables(ShimCase):
    host = "calls"

    def test_a_bad_value_ends_the_process_before_main(self):
        for name, value, valid in [("mutex", "tikcet", "ticket"), ("rwlock", "tas", "turnstile"),
                                   ("sem", "x", "fifo"), ("barrier", "x", "sense"),
                                   ("wait", "nap", "park"), ("record", "2", "off"),
                                   ("max_size", "lots", "256M")]:
            with self.subTest(name):
                result = run(self.path, "no_primitive", env=self.environment(**{name: value}))
                self.assertEqual((result.returncode, result.stdout), (2, ""))
                for word in (f"LOCKSCOPE_{name.upper()}", f"'{value}'", valid):
                    self.assertIn(word, result.stderr)

    def test_a_bad_value_cannot_drive_the_terminal(self):
        result = run(self.path, "no_primitive", env=self.environment(mutex="\x1b[2J"))
        self.assertIn("[2J", result.stderr)
        self.assertNotIn("\x1b", result.stderr)

    def test_values_are_read_leniently(self):
        report = self.play("one_lock", mutex=" TAS_Bounded\t", rwlock="", max_size="1 mb")
        self.assertEqual(report["processes"][0]["algorithms"]["mutex"], "tas-bounded")

    def test_an_unknown_variable_gets_a_warning(self):
        result = self.record(self.path, "no_primitive", mutx="ticket")
        self.assertEqual(result.stdout, "reached main\n")
        self.assertIn("LOCKSCOPE_MUTX", result.stderr)

    def test_no_primitive_leaves_no_file(self):
        self.record(self.path, "no_primitive")
        self.assertEqual(list(self.directory.iterdir()), [])

    def test_the_starting_directory_is_the_default(self):
        (self.directory / "below").mkdir()
        for output in ("", "below"):
            result = run(self.path, "one_lock", env=self.environment(output=output),
                         cwd=self.directory)
            self.assertEqual(result.returncode, 0)
            (trace,) = (self.directory / output).glob("*.trace")
            self.assertRegex(trace.name, r"^lockscope\.calls\.\d+\.trace$")

    def test_the_command_and_its_path_are_kept_as_they_were(self):
        program = shutil.copy(self.path, self.scratch() / "two\nlines")
        self.record(program, "one_lock", "to be blanked")
        report = self.report()
        self.assertEqual(report["processes"][0]["arguments"][1:], ["one_lock", "to be blanked"])
        self.assertEqual(counts(report, "mutex"), [1])

    def test_a_small_program_has_a_small_private_trace(self):
        self.play("thread_names")
        status = self.traces()[0].stat()
        self.assertLess(status.st_size, 1 << 20)
        self.assertEqual(status.st_mode & 0o777, 0o600)

    @under_each_lineup
    def test_the_library_listed_twice_or_copied(self):
        copy = shutil.copy(LIBRARY, self.scratch() / "copy.so")
        for second in (LIBRARY, copy):
            self.directory = self.scratch()
            environment = self.environment(**self.lineup) | {"LD_PRELOAD": f"{LIBRARY}:{second}"}
            result = run(self.path, "every_form", env=environment)
            self.assertEqual((result.returncode, result.stderr), (0, ""))
            self.assertEqual(counts(self.report(), "mutex"), [4])

    def test_it_exports_no_version_and_needs_only_libc(self):
        """Only GLib's names have a version, which hides them from dlsym()."""
        listing = run("readelf", "--wide", "--dynamic", "--dyn-syms", LIBRARY).stdout.splitlines()
        needed = {line.split("[")[1].rstrip("]") for line in listing if "(NEEDED)" in line}
        self.assertIn("libc.so.6", needed)
        self.assertLessEqual(needed, GLIBC_PARTS)
        exported = [line.split()[-1] for line in listing if " FUNC " in line and " UND " not in line]
        self.assertIn("pthread_mutex_trylock", exported)
        self.assertEqual([name for name in exported if "@" in name and name[:2] != "g_"], [])
        imported = {line.split()[7].split("@")[0] for line in listing
                    if " FUNC " in line and " UND " in line}
        self.assertIn("clock_gettime", imported)
        self.assertFalse(imported & {"malloc", "calloc", "free", "fprintf", "__tls_get_addr",
                                     "dlsym", "dlvsym"})


if __name__ == "__main__":
    unittest.main()
