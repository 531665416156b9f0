"""Runs real programs under the library, each checked for its own correct result."""

import argparse
import sys
import unittest
from pathlib import Path

from healthy import Inspected, Watched
from lineups import NATIVE, lineups
from runtimes import Runtimes
from servers import Servers
from tools import Allocators, Compressors, Stores, Stressors

CHECKS = {case.prefix + name.removeprefix("test_"): (case, name)
          for case in (Compressors, Stores, Stressors, Allocators, Servers, Runtimes, Inspected,
                       Watched)
          for name in unittest.defaultTestLoader.getTestCaseNames(case)}


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", metavar="CHECK", help=", ".join(CHECKS))
    parser.add_argument("--quick", action="store_true",
                        help="the lighter programs, each under native and one other lineup")
    parser.add_argument("--mutex", action="append", metavar="NAME",
                        choices=[lineup["mutex"] for lineup in [NATIVE, *lineups()]],
                        help="only the lineup with this mutex; may be repeated")
    parser.add_argument("--keep", type=Path, metavar="DIRECTORY", help="copy the traces here")
    arguments = parser.parse_args()
    for check in set(arguments.checks) - set(CHECKS):
        parser.error(f"no check is called {check}; there are {', '.join(CHECKS)}")
    return arguments


def plan(arguments):
    replaced = lineups()
    checks = [CHECKS[check] for check in arguments.checks or CHECKS]
    if arguments.quick:
        checks = [(case, name) for case, name in checks if hasattr(getattr(case, name), "quick")]
    for number, (case, name) in enumerate(checks):
        others = [replaced[number % len(replaced)]] if arguments.quick else replaced
        for lineup in [NATIVE, *([] if case.only_native else others)]:
            if not arguments.mutex or lineup["mutex"] in arguments.mutex:
                yield case(name, lineup, arguments.keep)


def main():
    suite = unittest.TestSuite(plan(parse_arguments()))
    result = unittest.TextTestRunner(sys.stdout, verbosity=2).run(suite)
    for reason in sorted({reason for _, reason in result.skipped}):
        print("Skipped", reason)
    print("`./bootstrap check-real` installs them." if result.skipped else "Nothing was skipped.")
    return 0 if result.wasSuccessful() else 1


if __name__ == "__main__":
    sys.exit(main())
