"""What the library costs besides time per operation: start-up, memory, idle processor time and
writes to shared cache lines."""

import os
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from measure import (BUILD, GLIBC, PROBE, RECORDING, Settings, Variant, algorithms, execute,
                     interleave, recorded, replaced)
from table import Score, Table

SHARING = BUILD / "tests/bench/sharing"
LIMIT_SECONDS = 60
KIB, MIB, MILLION = 1 << 10, 1 << 20, 1_000_000
CHILDREN = 1600
FORK_TARGETS = (1.8, 16)  # the most time relative to glibc, and the most KiB of trace for a child
OPERATIONS = ("mutex", "nested", "rwlock", "semaphore", "spinlock")


def probe(variant: Variant, name: str, size: int) -> float:
    return float(execute([PROBE, name, size], variant, LIMIT_SECONDS).output)


def extra_startup_ms(rounds: int) -> float:
    program = shutil.which("true") or "/bin/true"
    with tempfile.TemporaryDirectory(prefix="lockscope-bench-") as scratch:
        def milliseconds(variant: Variant) -> float:
            environment = variant.environment(Path(scratch))
            start = time.perf_counter()
            os.waitpid(os.posix_spawn(program, [program], environment), 0)
            return (time.perf_counter() - start) * 1000

        times = interleave([GLIBC, RECORDING], 50 * rounds, milliseconds)
    return times[RECORDING].median - times[GLIBC].median


def extra_bytes_each(name: str, few: int, many: int) -> float:
    """From the difference between two sizes, which leaves the fixed cost out."""
    growth = interleave([GLIBC, RECORDING], 1,
                        lambda variant: probe(variant, name, many) - probe(variant, name, few))
    return (growth[RECORDING].median - growth[GLIBC].median) / (many - few)


def held_processor_ms() -> float:
    hybrid = replaced("mutex", "hybrid")
    return interleave([hybrid], 1, lambda each: probe(each, "held", 1000))[hybrid].median / MILLION


# What each is, the most that it may be, and how to measure it in a number of rounds.
COSTS: dict[str, tuple[str, int, Callable[[int], float]]] = {
    "startup": ("Start-up of a process that never locks, ms more", 1, extra_startup_ms),
    "thread": ("Resident KiB more per thread, with its cache of stacks", 64,
               lambda _: extra_bytes_each("threads", 100, 500) / KIB),
    "lock": ("Resident bytes more per live, uncontended lock", 128,
             lambda _: extra_bytes_each("locks", MILLION // 10, MILLION)),
    "held": ("Processor ms while 4 threads wait 1 s for a hybrid mutex", 1,
             lambda _: held_processor_ms()),
}


def footprint(settings: Settings, score: Score) -> None:
    table = Table("Other costs.", ["Cost".ljust(58), "Measured", "At most", "Target"])
    for name in filter(settings.wants, COSTS):
        label, most, measure = COSTS[name]
        figure = measure(settings.rounds)
        table.row(label, f"{figure:.2f}", str(most), score.judge(label, figure <= most))


def forks(settings: Settings, score: Score) -> None:
    table = Table(f"A process that forks {CHILDREN:,} children in turn, each of which takes two locks.",
                  ["Variant           ", "glibc s", "Ratio", "Spread      ", "At most", "Target",
                   "ms more a child", "KiB a child", "At most", "Target"])
    if not settings.wants("forks"):
        return
    kib_each: dict[Variant, float] = {}

    def seconds(variant: Variant) -> float:
        with tempfile.TemporaryDirectory(prefix="lockscope-bench-") as scratch:
            outcome = execute([PROBE, "forks", CHILDREN], variant, LIMIT_SECONDS, Path(scratch))
            kib_each[variant] = sum(each.stat().st_size for each in Path(scratch).iterdir()) / KIB / CHILDREN
        return outcome.seconds

    times = interleave([GLIBC, *settings.recorders], settings.few_rounds, seconds)
    for variant in settings.recorders:
        ratio, kib = times[variant].over(times[GLIBC]), kib_each.get(variant, float("inf"))
        most_ratio, most_kib = FORK_TARGETS if variant == RECORDING else (None, None)
        table.row(variant.name, times[GLIBC].text(), ratio.text(), ratio.spread(),
                  *score.cells("the time of forks", ratio.median, most_ratio),
                  f"{times[variant].minus(times[GLIBC]).median * 1000 / CHILDREN:.2f}", f"{kib:.1f}",
                  *score.cells("the traces of forks", kib, most_kib))


def million_mutexes(settings: Settings, score: Score) -> None:
    table = Table("Resident MiB more than under glibc for a million mutexes; under 256 is the target.",
                  ["Mutex      ", "Recording off", "Recording on", "Target"])
    if not settings.wants("million"):
        return
    plain = probe(GLIBC, "locks", MILLION)
    for off in settings.among([replaced("mutex", name) for name in ["native", *algorithms("mutex")]]):
        extra = interleave([off, recorded(mutex=off.name)], 1,
                           lambda variant: (probe(variant, "locks", MILLION) - plain) / MIB).values()
        table.row(off.name, *(each.text(1) for each in extra),
                  score.judge(f"a million {off.name} mutexes", all(each.median < 256 for each in extra)))


def count_stores(operation: str, variant: Variant) -> list[str]:
    return execute([SHARING, operation], variant, LIMIT_SECONDS).output.split()


def sharing(settings: Settings, score: Score) -> None:
    table = Table("Stores outside the stack and TLS by a repeated uncontended operation, recording on.\n"
                  "Trapping them is so slow that every hold is timed, which makes this the worst case.\n"
                  "Shared lines are written by both of two threads and are not the lock's own.",
                  ["Operation", "Mutex ", "Stores each", "Lines written", "Shared lines", "Target"])
    cases = [(operation, "native") for operation in OPERATIONS]
    cases += [("nested", mutex) for mutex in ("hybrid", "ticket")]
    cases = [case for case in cases if settings.wants(case[0])]
    if cases and count_stores("control", GLIBC)[-1] != "1":
        raise SystemExit("The count of shared lines missed the one that was planted.")
    for operation, mutex in cases:
        stores, lines, shared = count_stores(operation, recorded(mutex=mutex))
        table.row(operation, mutex, stores, lines, shared,
                  score.judge(f"no shared line for {operation}, {mutex}", shared == "0"))
