"""Busy, correct programs, read while they run and after a SIGKILL at a random moment.

KILLS=200 is the long run, and SEED picks other moments."""

import os
import random
import time
import unittest

from harness import BUILD, Case, findings

KILLS = int(os.environ.get("KILLS", "21"))
PROGRAMS = 7
LINEUPS = [{}, {"mutex": "mcs", "rwlock": "baton-fair", "sem": "fifo", "barrier": "sense"}, {}]


class Kills(Case):
    def test_no_false_hang_and_no_damage(self):
        moments = random.Random(os.environ.get("SEED", "1"))
        for kill in range(KILLS):
            lineup = LINEUPS[kill // PROGRAMS % len(LINEUPS)]
            with self.subTest(kill=kill, program=kill % PROGRAMS, lineup=lineup):
                self.directory = self.scratch()
                process = self.start(BUILD / "tests/detect/hang/busy", kill, **lineup)
                self.assertEqual(process.stdout.readline(), "busy\n")
                reports = [self.report()] if kill % 2 else []
                time.sleep(moments.uniform(0, 0.2) * moments.random())
                self.assertIsNone(process.poll())
                process.kill()
                process.wait()
                for report in [*reports, self.report()]:
                    self.assertEqual(findings(report, "deadlock", "probable-hang"), [])
                    self.assertTrue(report["complete"], report["warnings"])
                    self.assertTrue(report["locks"])
                self.doCleanups()


if __name__ == "__main__":
    unittest.main()
