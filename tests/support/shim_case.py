"""What the library's end-to-end tests share."""

import functools

from harness import BUILD, Case

HOSTS = BUILD / "tests/shim/hosts"
LINEUPS = [
    {},
    {"mutex": "hybrid", "rwlock": "baton-fair", "sem": "spin", "barrier": "sense"},
    {"mutex": "mcs", "rwlock": "writers-first", "sem": "fifo", "barrier": "turnstile"},
]
GLIBC_PARTS = {"libc.so.6", "libdl.so.2", "libpthread.so.0", "ld-linux-x86-64.so.2",
               "ld-linux-aarch64.so.1"}
ALARMS = ("deadlock", "probable-hang", "potential-deadlock", "misuse")


def under_each_lineup(test):
    """Runs a test under native and under replaced algorithms, each time in a fresh directory."""

    @functools.wraps(test)
    def repeated(self):
        for self.lineup in LINEUPS:
            self.directory = self.scratch()
            with self.subTest(**self.lineup):
                test(self)

    return repeated


def counts(report, name):
    """The acquisitions of each lock of that name, least first."""
    return sorted(lock["acquisitions"] for lock in report["locks"] if lock["name"] == name)


def lock_named(report, name):
    (lock,) = (lock for lock in report["locks"] if lock["name"] == name)
    return lock


def functions(stack):
    return [frame["function"] for frame in stack]


class ShimCase(Case):
    host = ""
    lineup = {}

    @property
    def path(self):
        return HOSTS / self.host

    def play(self, *arguments, **options):
        """Runs a scenario that must succeed, warn of nothing and give a whole, clean report."""
        result = self.record(self.path, *arguments, **self.lineup, **options)
        self.assertEqual(result.stderr, "")
        report = self.report()
        self.assertTrue(report["complete"], report["warnings"])
        self.assertEqual([f["summary"] for f in report["findings"] if f["kind"] in ALARMS], [])
        return report
