"""Threaded programs in languages whose runtimes are built on pthreads."""

import sys
from pathlib import Path

from real_case import RealCase, quick

GUESTS = Path(__file__).resolve().parent / "guests"


class Runtimes(RealCase):
    @quick
    def test_python(self):
        self.assertEqual(self.preloaded(sys.executable, GUESTS / "workers.py"), "total 1999000\n")
        self.review()

    def test_node(self):
        output = self.preloaded(self.program("node", "nodejs"), GUESTS / "workers.js")
        self.assertEqual(output, "total 80000\n")
        self.review()

    def test_java(self):
        self.program("javac", "default-jdk-headless")
        output = self.preloaded(self.program("java", "default-jdk-headless"), "-Xmx64m",
                                "-XX:+UseG1GC", "-XX:-UsePerfData", "-XX:+DisableAttachMechanism",
                                GUESTS / "Workers.java")
        self.assertEqual(output, "total 199990000\n")
        # HotSpot's VM thread ends inside a last safepoint, and keeps the lock on the thread list.
        self.review([("misuse", "SafepointSynchronize::begin")])
