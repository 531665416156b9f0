"""The time that `lockscope inspect` takes for many threads, beside gdb's."""

import os
import shutil
import statistics
import subprocess
import time

from measure import GLIBC, LOCKSCOPE, NoResult, Settings, execute
from table import Score, Table

SUBJECT = LOCKSCOPE.parent / "tests/inspect/processes"
SMALL, LARGE = 1_000, 10_000
MOST_SECONDS, LEAST_SPEED_UP, MOST_GROWTH = 2, 5, 12
LIMIT_SECONDS = 120


def await_threads(subject: "subprocess.Popen[bytes]", count: int) -> None:
    deadline = time.monotonic() + LIMIT_SECONDS
    while len(os.listdir(f"/proc/{subject.pid}/task")) < count:
        if subject.poll() is not None or time.monotonic() > deadline:
            raise NoResult(f"{count} threads could not be started")
        time.sleep(0.1)


def processor_seconds(command: list[str]) -> tuple[float, str]:
    """Unlike wall time, this leaves out the pause between the two looks."""
    before = os.times()
    output = execute(command, GLIBC, LIMIT_SECONDS).output
    after = os.times()
    return (after.children_user + after.children_system
            - before.children_user - before.children_system), output


def measure(threads: int, rounds: int, with_gdb: bool) -> tuple[float, float]:
    """The seconds of lockscope and of gdb, with half of the threads behind one mutex."""
    with subprocess.Popen([SUBJECT, "many"], env={"THREADS": str(threads)},
                          stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as subject:
        try:
            await_threads(subject, threads + 2)
            ours = [processor_seconds([str(LOCKSCOPE), "inspect", str(subject.pid)])
                    for _ in range(rounds)]
            gdb = [processor_seconds(["gdb", "-nx", "-batch", "-p", str(subject.pid),
                                      "-ex", "thread apply all bt"])
                   for _ in range(rounds if with_gdb else 0)]
        finally:
            subject.kill()
    if not all("queue_up" in output for _, output in ours):
        raise NoResult("the waiting threads were not found")
    return (statistics.median(seconds for seconds, _ in ours),
            statistics.median(seconds for seconds, _ in gdb) if gdb else 0)


def inspection(settings: Settings, score: Score) -> None:
    if not settings.wants("inspect"):
        return
    if not shutil.which("gdb"):
        raise NoResult("gdb is not installed")
    small, gdb = measure(SMALL, settings.few_rounds, with_gdb=True)
    large, _ = measure(LARGE, settings.few_rounds, with_gdb=False)
    table = Table("`lockscope inspect`, in processor time.",
                  ["Figure" + " " * 36, "Measured", "Bound", "Target"])
    for name, figure, bound, met in [
            (f"seconds for {SMALL:,} threads", small, MOST_SECONDS, small <= MOST_SECONDS),
            (f"times as fast as gdb, which takes {gdb:.1f} s", gdb / small, LEAST_SPEED_UP,
             gdb / small >= LEAST_SPEED_UP),
            (f"growth to {LARGE:,} threads", large / small, MOST_GROWTH,
             large / small <= MOST_GROWTH)]:
        table.row(name, f"{figure:.2f}", str(bound), score.judge(f"inspect, {name}", met))
