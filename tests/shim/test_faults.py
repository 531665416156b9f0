"""When recording fails the host carries on, hears of it once, and keeps what was recorded."""

import os
import unittest

from harness import LIBRARY, run
from shim_case import ALARMS, ShimCase, counts, under_each_lineup

PRIVATE_MOUNTS = ["unshare", "--mount", "--map-root-user"]


class Faults(ShimCase):
    host = "faults"

    def assert_one_warning(self, result, cause):
        self.assertEqual(result.returncode, 0, result.stderr)
        (line,) = result.stderr.splitlines()
        self.assertIn("lockscope: warning: ", line)
        self.assertIn(cause, line)

    def assert_readable_but_incomplete(self, directory):
        report = self.report(directory)
        self.assertFalse(report["complete"])
        self.assertTrue(report["warnings"])
        self.assertEqual(counts(report, "first"), [100])
        self.assertEqual([f["summary"] for f in report["findings"] if f["kind"] in ALARMS], [])

    def suffer(self, cause, *arguments, **options):
        result = run(self.path, *arguments, env=self.environment(**self.lineup, **options))
        self.assert_one_warning(result, cause)

    def on_own_disk(self, mount_options):
        """Records onto a file system of its own, then copies what is there to self.directory."""
        disk = self.scratch()
        if run(*PRIVATE_MOUNTS, "mount", "-t", "tmpfs", "none", disk).returncode != 0:
            self.skipTest("cannot mount a file system here")
        script = 'mount -t tmpfs -o "$1" none "$2" && LD_PRELOAD="$3" "$4" plain && cp -r "$2/." "$5"'
        environment = self.environment(output=disk, **self.lineup)
        del environment["LD_PRELOAD"]
        return run(*PRIVATE_MOUNTS, "sh", "-c", script, "sh", mount_options, disk, LIBRARY,
                   self.path, self.directory, env=environment)

    @under_each_lineup
    def test_a_full_disk(self):
        self.assert_one_warning(self.on_own_disk("size=300k"), "No space left on device")
        self.assert_readable_but_incomplete(self.directory)

    def test_a_disk_with_no_room_to_begin(self):
        self.assert_one_warning(self.on_own_disk("size=8k"), "No space left on device")
        self.assertEqual(self.traces(), [])

    def test_a_read_only_directory(self):
        self.assert_one_warning(self.on_own_disk("ro"), "Read-only file system")

    @under_each_lineup
    def test_a_missing_directory(self):
        self.suffer("No such file or directory", "plain", output=self.directory / "absent")

    def test_a_directory_that_goes_away(self):
        moved = self.scratch() / "moved"
        self.suffer("No such file or directory", "directory_moves", self.directory, moved)
        self.directory.mkdir()
        self.assert_readable_but_incomplete(moved)

    @under_each_lineup
    def test_the_size_cap(self):
        self.suffer("LOCKSCOPE_MAX_SIZE", "plain", max_size="256K")
        self.assertLessEqual(self.traces()[0].stat().st_size, 256 << 10)
        self.assert_readable_but_incomplete(self.directory)

    def test_the_least_size_cap(self):
        self.suffer("LOCKSCOPE_MAX_SIZE", "plain", max_size="64K")
        self.assert_readable_but_incomplete(self.directory)

    def test_the_file_size_limit(self):
        self.suffer("File too large", "file_limit", 200000)
        self.assert_readable_but_incomplete(self.directory)

    def test_a_file_size_limit_of_nothing(self):
        self.suffer("File too large", "file_limit", 0)
        self.assertEqual(self.traces(), [])

    @under_each_lineup
    def test_the_address_space_limit(self):
        self.suffer("Cannot allocate memory", "address_limit")
        self.assert_readable_but_incomplete(self.directory)

    def test_the_host_keeps_most_of_a_limited_address_space(self):
        self.suffer("Cannot allocate memory", "needs_its_room")

    def test_the_descriptor_limit(self):
        self.suffer("Too many open files", "descriptor_limit")
        self.assert_readable_but_incomplete(self.directory)

    def test_a_warning_raises_no_signal(self):
        reader, writer = os.pipe()
        os.close(reader)
        with open(writer, "wb") as broken, open(self.scratch() / "log", "wb") as limited:
            for stderr in (broken, limited):
                result = run(self.path, "file_limit", 0, env=self.environment(),
                             capture_output=False, stderr=stderr)
                self.assertEqual(result.returncode, 0)


if __name__ == "__main__":
    unittest.main()
