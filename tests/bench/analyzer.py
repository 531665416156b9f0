"""The time and memory of `lockscope report` on large traces."""

import statistics
import tempfile
from pathlib import Path

from measure import GLIBC, LOCKSCOPE, PROBE, NoResult, Settings, execute, recorded
from table import Score, Table

SHAPES = ("chain", "rings")
SMALL, LARGE = 100_000, 1_000_000
MOST_SECONDS, MOST_MIB, MOST_GROWTH = 5, 1024, 12
LIMIT_SECONDS = 60


def analyze(shape: str, size: int, rounds: int) -> tuple[float, float]:
    """Seconds and peak MiB for a text report."""
    with tempfile.TemporaryDirectory(prefix="lockscope-bench-") as scratch:
        execute([PROBE, shape, size], recorded(max_size="2G"), LIMIT_SECONDS, Path(scratch))
        runs = [execute([LOCKSCOPE, "report", scratch], GLIBC, LIMIT_SECONDS) for _ in range(rounds)]
    if "incomplete" in runs[0].output.lower():
        raise NoResult("incomplete")
    return (statistics.median(run.seconds for run in runs),
            max(run.peak_bytes for run in runs) / (1 << 20))


def analyzer(settings: Settings, score: Score) -> None:
    table = Table("The analyzer, on as many dependencies as locks: in one chain, or in rings of eight.",
                  ["Shape", "Cost   ", f"{SMALL:,}", f"{LARGE:,}", "At most", "Target", "Growth",
                   "At most", "Target"])
    for shape in filter(settings.wants, SHAPES):
        try:
            small, large = (analyze(shape, size, settings.few_rounds) for size in (SMALL, LARGE))
        except NoResult as failure:
            table.row(shape, str(failure), "", "", "", score.judge(f"analyzer, {shape}", False), "", "", "")
            continue
        for unit, most, little, much in zip(("seconds", "MiB"), (MOST_SECONDS, MOST_MIB), small, large):
            name = f"analyzer {unit}, {shape}"
            table.row(shape, unit, f"{little:.2f}", f"{much:.2f}", str(most),
                      score.judge(name, much <= most), f"{much / little:.1f}", str(MOST_GROWTH),
                      score.judge(f"growth of {name}", much / little <= MOST_GROWTH))
