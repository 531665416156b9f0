"""A skipped test is named, and fails when TEST_NO_SKIPS is set."""

import sys
import unittest

from harness import SOURCE, Case, clean_environment, run

RUN_TEST = SOURCE / "tests/support/run_test.sh"
SKIPPING = """
import unittest
{imports}

class Sample(unittest.TestCase):
    @unittest.skip("it is a sample")
    def test_skipped(self):
        pass

unittest.main()
"""


class Skips(Case):
    def statuses(self, *command, **variables):
        """The command's status without TEST_NO_SKIPS, and with it."""
        return [run(*command, env=clean_environment(TEST_NO_SKIPS=value, **variables)).returncode
                for value in ("", "1")]

    def test_status_77(self):
        self.assertEqual(self.statuses(RUN_TEST, "sh", "-c", "exit 77"), [77, 1])

    def test_cmocka(self):
        self.assertEqual(self.statuses(RUN_TEST, "echo", "[  SKIPPED ] sample"), [0, 1])

    def test_unittest(self):
        script = SKIPPING.format(imports="")
        self.assertEqual(self.statuses(RUN_TEST, sys.executable, "-c", script, "-q"), [0, 1])

    def test_unittest_run_by_hand(self):
        script = SKIPPING.format(imports="import harness")
        self.assertEqual(self.statuses(sys.executable, "-B", "-c", script), [0, 1])

    def test_a_listed_test(self):
        listing = self.directory / "skips"
        listing.write_text("It is a sample\n    tests/listed\n")
        self.assertEqual(self.statuses(RUN_TEST, "true", "tests/listed", TEST_SKIPS=listing), [77, 1])
        self.assertEqual(self.statuses(RUN_TEST, "true", "tests/other", TEST_SKIPS=listing), [0, 0])

    def test_other_results_are_kept(self):
        self.assertEqual(self.statuses(RUN_TEST, "sh", "-c", "exit 3"), [3, 3])


if __name__ == "__main__":
    unittest.main()
