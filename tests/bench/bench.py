"""Measures lockscope against plain glibc and against its peers, and judges each target.

Variants take turns within a round. A ratio is the median over the rounds of a variant's figure to
glibc's in the same round, and its spread is the lowest and the highest of them.
"""

import argparse
import os
import platform
import re
import time
from collections.abc import Callable, Collection
from pathlib import Path

import analyzer
import footprint
import inspection
import programs
import servers
import workloads
from measure import RECORDING, NoResult, Settings, Variant, algorithms
from table import Score

SECTIONS: dict[str, Callable[[Settings, Score], None]] = {
    "targets": workloads.targets,
    "added": workloads.added_time,
    "paths": workloads.call_paths,
    "algorithms": workloads.each_algorithm,
    "peers": workloads.peers,
    "programs": programs.programs,
    "servers": servers.servers,
    "forks": footprint.forks,
    "footprint": footprint.footprint,
    "million": footprint.million_mutexes,
    "sharing": footprint.sharing,
    "analyzer": analyzer.analyzer,
    "inspect": inspection.inspection,
}
ON_REQUEST = {"peer-programs": programs.peer_programs}
WORKLOADS = list(dict.fromkeys([*workloads.TARGETS, *workloads.ADDED_TARGETS, *workloads.PATH_TARGETS,
                                *programs.PROGRAMS, *servers.SERVERS, "forks", *footprint.COSTS,
                                *footprint.OPERATIONS, *analyzer.SHAPES, "inspect"]))
PEER_ADDRESS_SPACE = 8 << 30  # some take hundreds of KiB for each of a million mutexes


def peer(text: str) -> Variant:
    name, _, path = text.partition("=")
    if not name or not Path(path).is_file():
        raise argparse.ArgumentTypeError(f"expected NAME=PATH of a preload library, not {text}")
    variant = Variant(name, Path(path).resolve(), address_space=PEER_ADDRESS_SPACE)
    if not variant.loads():
        raise argparse.ArgumentTypeError(f"{path} cannot be preloaded")
    return variant


def parse_arguments() -> tuple[list[str], Settings]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", nargs="*", default=[], metavar="NAME",
                        help=f"{', '.join(SECTIONS)}; only if named: {', '.join(ON_REQUEST)}")
    parser.add_argument("--workloads", nargs="*", default=[], metavar="NAME", help=", ".join(WORKLOADS))
    parser.add_argument("--variants", nargs="*", default=[], metavar="NAME",
                        help="recording, an algorithm, ThreadSanitizer or a peer")
    parser.add_argument("--peers", nargs="*", default=[], type=peer, metavar="NAME=PATH",
                        help="preload libraries. One called litl-LOCK is also judged against; one called "
                             "lockscope-NAME is another build, shown beside this one")
    parser.add_argument("--rounds", type=int, default=7, help="a third of them in the long tables")
    parser.add_argument("--seconds", type=float, default=0.15, help="of one run of a workload")
    chosen = parser.parse_args()

    def check(what: str, names: list[str], known: Collection[str]) -> None:
        for name in set(names) - set(known):
            parser.error(f"no {what} is called {name}; there are {', '.join(known)}")

    check("section", chosen.sections, SECTIONS | ON_REQUEST)
    check("workload", chosen.workloads, WORKLOADS)
    check("variant", chosen.variants,
          [RECORDING.name, "native", "ThreadSanitizer", *(each.name for each in chosen.peers),
           *(name for kind in ("mutex", "rwlock", "sem", "barrier") for name in algorithms(kind))])
    if chosen.rounds < 1 or chosen.seconds <= 0:
        parser.error("--rounds and --seconds must be positive")
    return chosen.sections or list(SECTIONS), Settings(chosen.rounds, chosen.seconds,
                                                       chosen.workloads, chosen.variants, chosen.peers)


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}, "
            f"{' '.join(platform.libc_ver())}, load {os.getloadavg()[0]:.1f}")


def main() -> None:
    sections, settings = parse_arguments()
    print(f"{machine()}; {settings.rounds} rounds, {settings.few_rounds} in the long tables.")
    score = Score()
    for section in sections:
        start = time.monotonic()
        try:
            (SECTIONS | ON_REQUEST)[section](settings, score)
        except NoResult as failure:
            score.judge(f"the section {section} was cut short: {failure}", False)
        print(f"\n({section} took {time.monotonic() - start:.0f} s)")
    print(f"\n{score.summary()}")


if __name__ == "__main__":
    main()
