"""The time that `lockscope inspect` takes for many threads, beside gdb's."""

import os
import resource
import shutil
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from measure import GLIBC, LOCKSCOPE, NoResult, Settings, execute
from table import Score, Table

SUBJECT = LOCKSCOPE.parent / "tests/inspect/processes"
SMALL, LARGE = 1_000, 10_000
MOST_SECONDS, LEAST_SPEED_UP, MOST_GROWTH = 2, 5, 12
BETWEEN_LOOKS, LIMIT_SECONDS = 1, 120


def await_threads(subject: "subprocess.Popen[bytes]", count: int) -> None:
    deadline = time.monotonic() + LIMIT_SECONDS
    while len(os.listdir(f"/proc/{subject.pid}/task")) < count:
        if subject.poll() is not None or time.monotonic() > deadline:
            raise NoResult(f"{count} threads could not be started")
        time.sleep(0.1)


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float


def cost_of(command: list[str], rounds: int, must_print: str, pause: float = 0) -> Cost:
    """The medians, with `pause` seconds left out of the wall time."""
    costs = []
    for _ in range(rounds):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        outcome = execute(command, GLIBC, LIMIT_SECONDS)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        if must_print not in outcome.output:
            raise NoResult(f"{command[0]} did not find the threads")
        costs.append(Cost(outcome.seconds - pause,
                          after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime))
    return Cost(statistics.median(cost.seconds for cost in costs),
                statistics.median(cost.processor_seconds for cost in costs))


@contextmanager
def hung(threads: int) -> Iterator[str]:
    """The PID of a process with half of its threads behind one mutex, and the others idle."""
    with subprocess.Popen([SUBJECT, "many"], env={"THREADS": str(threads)},
                          stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as subject:
        try:
            await_threads(subject, threads + 2)
            yield str(subject.pid)
        finally:
            subject.kill()


def inspection(settings: Settings, score: Score) -> None:
    if not settings.wants("inspect"):
        return
    if not shutil.which("gdb"):
        raise NoResult("gdb is not installed")
    rounds = settings.few_rounds
    with hung(SMALL) as pid:
        small = cost_of([str(LOCKSCOPE), "inspect", pid], rounds, "queue_up", BETWEEN_LOOKS)
        gdb = cost_of(["gdb", "-nx", "-batch", "-p", pid, "-ex", "thread apply all bt"], rounds, "LWP")
    with hung(LARGE) as pid:
        large = cost_of([str(LOCKSCOPE), "inspect", pid], rounds, "queue_up", BETWEEN_LOOKS)
    table = Table("`lockscope inspect`. Wall time leaves out the second between its two looks, in "
                  "which it also works. That hides more of a small process's cost than of a large "
                  "one's, so growth is judged by processor time.",
                  ["Figure" + " " * 24, "Wall ", "Processor", "Bound", "Target"])
    speed_up, growth = (Cost(*(a / b for a, b in zip(cost, small))) for cost in (gdb, large))
    for name, cost, bound, met in [
            (f"seconds for {SMALL:,} threads", small, MOST_SECONDS, small.seconds <= MOST_SECONDS),
            ("times as fast as gdb", speed_up, LEAST_SPEED_UP, speed_up.seconds >= LEAST_SPEED_UP),
            (f"growth to {LARGE:,} threads", growth, MOST_GROWTH,
             growth.processor_seconds <= MOST_GROWTH)]:
        table.row(name, f"{cost.seconds:.2f}", f"{cost.processor_seconds:.2f}", str(bound),
                  score.judge(f"inspect, {name}", met))
