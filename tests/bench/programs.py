"""Real programs from start to end, with recording on."""

import random
import shutil
import statistics
import tempfile
from collections.abc import Sequence
from pathlib import Path

from measure import GLIBC, RECORDING, Series, Settings, Variant, execute, interleave
from table import Score, Table

MOST_IN_THE_MEDIAN, MOST_AT_WORST = 1.03, 1.10
LIMIT_SECONDS = 30

# Each runs in an empty directory. INPUT stands for a file of text.
PROGRAMS = {
    "sysbench-mutex": "sysbench mutex --threads=4 --mutex-num=64 --mutex-loops=500 "
                      "--mutex-locks=500000 run",
    "sysbench-threads": "sysbench threads --threads=4 --events=2000 --time=0 run",
    "db_bench": "db_bench --db=db --benchmarks=fillrandom,readrandom --threads=4 --num=20000",
    "kccachetest": "kccachetest wicked -th 4 -it 1 100000",
    "pigz": "pigz -p4 -c INPUT",
    "zstd": "zstd -T4 -9 -B1048576 -c INPUT",
}


def write_text(path: Path) -> None:
    choice = random.Random(1)
    vocabulary = [choice.randbytes(choice.randint(1, 5)).hex().encode() for _ in range(4000)]
    with path.open("wb") as file:  # in pieces: every child's peak memory starts from this process's
        for _ in range(300):
            file.write(b" ".join(choice.choices(vocabulary, k=10_000)))


def time_program(name: str, text: Path, variants: Sequence[Variant],
                 rounds: int) -> dict[Variant, Series]:
    command = [str(text) if word == "INPUT" else word for word in PROGRAMS[name].split()]
    if "INPUT" in PROGRAMS[name] and not text.exists():
        write_text(text)
    return interleave([GLIBC, *variants], rounds,
                      lambda variant: execute(command, variant, LIMIT_SECONDS).seconds)


def compare(settings: Settings, variants: Sequence[Variant], rounds: int,
            score: Score) -> list[float]:
    """Prints the table, and returns the ratios with recording on."""
    table = Table("Real programs' wall time relative to glibc.",
                  ["Program         ", "Variant     ", "glibc s", "Ratio", "Spread      ",
                   "At most", "Target"])
    ours = []
    with tempfile.TemporaryDirectory(prefix="lockscope-bench-") as scratch:
        for name in filter(settings.wants, PROGRAMS):
            if not shutil.which(PROGRAMS[name].split()[0]):
                table.row(name, "not installed", "", "", "", "", "")
                continue
            times = time_program(name, Path(scratch) / "text", variants, rounds)
            for variant in variants:
                ratio, target = times[variant].over(times[GLIBC]), ["", ""]
                if variant == RECORDING:
                    ours.append(ratio.median)
                    target = [f"{MOST_AT_WORST:.2f}", score.judge(name, ratio.median <= MOST_AT_WORST)]
                table.row(name, variant.name, times[GLIBC].text(), ratio.text(), ratio.spread(), *target)
    return ours


def programs(settings: Settings, score: Score) -> None:
    ratios = compare(settings, [RECORDING], settings.rounds, score)
    if len(ratios) == len(PROGRAMS):
        median = statistics.median(ratios)
        verdict = score.judge("the median real program", median <= MOST_IN_THE_MEDIAN)
        print(f"\nThe median program: {median:.2f}, at most {MOST_IN_THE_MEDIAN}: {verdict}.")


def peer_programs(settings: Settings, score: Score) -> None:
    if peers := settings.among(settings.peers):
        compare(settings, peers, settings.few_rounds, score)
