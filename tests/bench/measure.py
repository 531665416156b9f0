"""Running a command under a preloaded library, and comparing such runs."""

from __future__ import annotations

import json
import os
import resource
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Union

BUILD = Path(os.environ.get("TEST_BUILD_DIR", Path(__file__).resolve().parents[2] / "build"))
LOCKSCOPE = BUILD / "lockscope"
LIBRARY = BUILD / "liblockscope.so"
PROBE = BUILD / "tests/bench/probe"
BUILD_PREFIX = "lockscope-"  # of a peer that is another build of the library

Command = Sequence[Union[str, int, float, Path]]


class NoResult(Exception):
    """A run that failed or did not end. Its text is short enough for a cell."""


@dataclass(frozen=True)
class Variant:
    """One way of running a program."""

    name: str
    preload: Path | None = None
    options: tuple[tuple[str, str], ...] = ()
    sanitized: bool = False  # run the ThreadSanitizer build
    address_space: int | None = None

    def environment(self, output: Path) -> dict[str, str]:
        variables = {name: value for name, value in os.environ.items()
                     if not name.startswith("LOCKSCOPE_") and name != "LD_PRELOAD"}
        if self.preload:
            variables |= {"LD_PRELOAD": str(self.preload), "LOCKSCOPE_OUTPUT": str(output)}
        return variables | {f"LOCKSCOPE_{name.upper()}": value for name, value in self.options}

    def loads(self) -> bool:
        """The loader skips a library that it cannot load, and glibc would be measured instead."""
        with tempfile.TemporaryDirectory(prefix="lockscope-bench-") as scratch:
            maps = subprocess.run(["cat", "/proc/self/maps"], env=self.environment(Path(scratch)),
                                  capture_output=True, check=False).stdout
        return os.fsencode(str(self.preload)) in maps


GLIBC = Variant("glibc")


def recorded(**options: str) -> Variant:
    return Variant("recording", LIBRARY, tuple(options.items()))


def replaced(primitive: str, algorithm: str) -> Variant:
    return Variant(algorithm, LIBRARY, (("record", "off"), (primitive, algorithm)))


RECORDING = recorded()


@dataclass(frozen=True)
class Settings:
    """What the command line chose."""

    rounds: int
    seconds: float
    workloads: Sequence[str] = ()
    variants: Sequence[str] = ()
    peers: Sequence[Variant] = ()

    def wants(self, workload: str) -> bool:
        return not self.workloads or workload in self.workloads

    def among(self, variants: Sequence[Variant]) -> list[Variant]:
        return [each for each in variants if not self.variants or each.name in self.variants]

    @property
    def recorders(self) -> list[Variant]:
        """This build with recording on, and the other builds that stand beside it."""
        return self.among([RECORDING, *(peer for peer in self.peers if peer.name.startswith(BUILD_PREFIX))])

    @property
    def few_rounds(self) -> int:
        """For the tables that have many cells, or slow ones."""
        return (self.rounds + 2) // 3


def algorithms(primitive: str) -> list[str]:
    listing = json.loads(subprocess.check_output([LOCKSCOPE, "algorithms", "--format", "json"]))
    return [row["name"] for row in listing[primitive] if row["name"] != "native"]


@dataclass(frozen=True)
class Outcome:
    output: str
    seconds: float
    peak_bytes: int


def execute(command: Command, variant: Variant, limit: float, directory: Path | None = None) -> Outcome:
    """Runs a command to its end, in `directory` or else in a scratch one that takes its traces."""
    with tempfile.TemporaryDirectory(prefix="lockscope-bench-") as scratch, \
            tempfile.TemporaryFile() as output:
        directory = directory or Path(scratch)
        start = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], cwd=directory,
                                   env=variant.environment(directory), stdin=subprocess.DEVNULL,
                                   stdout=output, stderr=subprocess.DEVNULL)
        if variant.address_space:
            resource.prlimit(process.pid, resource.RLIMIT_AS, (variant.address_space,) * 2)
        timer = threading.Timer(limit, os.kill, (process.pid, signal.SIGKILL))
        timer.daemon = True
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)

        if seconds >= limit:
            raise NoResult(f"no end in {limit:.0f} s")
        if process.returncode < 0:
            raise NoResult(signal.Signals(-process.returncode).name)
        if process.returncode > 0:
            raise NoResult(f"exit {process.returncode}")
        if variant == RECORDING and not any(directory.glob("*.trace")):
            raise NoResult("no trace")
        output.seek(0)
        return Outcome(output.read(4096).decode(errors="replace"), seconds, usage.ru_maxrss << 10)


@dataclass
class Series:
    """One variant's figure in each round, or why it has none."""

    values: list[float] = field(default_factory=list)
    failure: str | None = None

    @property
    def median(self) -> float:
        """Infinite after a failure, which misses any target and loses to any figure."""
        return float("inf") if self.failure else statistics.median(self.values)

    def over(self, baseline: Series) -> Series:
        """The ratios to the baseline's figure of the same round."""
        return Series([mine / theirs for mine, theirs in zip(self.values, baseline.values)],
                      self.failure or baseline.failure)

    def minus(self, baseline: Series) -> Series:
        return Series([mine - theirs for mine, theirs in zip(self.values, baseline.values)],
                      self.failure or baseline.failure)

    def text(self, digits: int = 2) -> str:
        return self.failure or f"{self.median:,.{digits}f}"

    def spread(self, digits: int = 2) -> str:
        if self.failure:
            return ""
        return f"{min(self.values):.{digits}f} to {max(self.values):.{digits}f}"


def interleave(variants: Sequence[Variant], rounds: int,
               measure: Callable[[Variant], float]) -> dict[Variant, Series]:
    """Measures each variant once a round, in reverse every other round so that drift cancels.
    One that fails is not run again."""
    results = {variant: Series() for variant in variants}
    for number in range(rounds):
        for variant in variants[::-1] if number % 2 else variants:
            try:
                if not results[variant].failure:
                    results[variant].values.append(measure(variant))
            except NoResult as failure:
                results[variant].failure = str(failure)
    return results
