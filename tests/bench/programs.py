"""Real programs from start to end, with recording on."""

import random
import shutil
import statistics
import tempfile
from collections.abc import Sequence
from pathlib import Path

from measure import BUILD_PREFIX, GLIBC, RECORDING, Series, Settings, Variant, execute, interleave
from stack_cache import stack_figures
from table import Score, Table
from workloads import BRAVO, RIVAL_PREFIX

MOST_IN_THE_MEDIAN, MOST_AT_WORST = 1.02, 1.08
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
REPLACEMENTS = {"kccachetest": [BRAVO]}  # measured too, with recording off


def write_text(path: Path) -> None:
    choice = random.Random(1)
    vocabulary = [choice.randbytes(choice.randint(1, 5)).hex().encode() for _ in range(4000)]
    with path.open("wb") as file:  # in pieces: every child's peak memory starts from this process's
        for _ in range(300):
            file.write(b" ".join(choice.choices(vocabulary, k=10_000)))


def command_of(name: str, text: Path) -> list[str]:
    if "INPUT" in PROGRAMS[name] and not text.exists():
        write_text(text)
    return [str(text) if word == "INPUT" else word for word in PROGRAMS[name].split()]


def time_program(command: Sequence[str], variants: Sequence[Variant],
                 rounds: int) -> dict[Variant, Series]:
    return interleave([GLIBC, *variants], rounds,
                      lambda variant: execute(command, variant, LIMIT_SECONDS).seconds)


def stacks_of(command: Sequence[str]) -> str:
    with tempfile.TemporaryDirectory(prefix="lockscope-bench-") as scratch:
        execute(command, RECORDING, LIMIT_SECONDS, Path(scratch))
        return stack_figures(Path(scratch))


def compare(settings: Settings, variants: Sequence[Variant], rounds: int,
            score: Score) -> list[float]:
    """Prints the table, and returns the ratios with recording on."""
    table = Table("Real programs' wall time relative to glibc.",
                  ["Program         ", "Variant           ", "glibc s", "Ratio", "Spread      ",
                   "At most", "Target", "Stack cache"])
    ours = []
    with tempfile.TemporaryDirectory(prefix="lockscope-bench-") as scratch:
        for name in filter(settings.wants, PROGRAMS):
            if not shutil.which(PROGRAMS[name].split()[0]):
                table.row(name, "not installed", "", "", "", "", "", "")
                continue
            command = command_of(name, Path(scratch) / "text")
            chosen = [*variants, *(settings.among(REPLACEMENTS.get(name, [])) if RECORDING in variants else [])]
            times = time_program(command, chosen, rounds)
            for variant in chosen:
                ratio, target = times[variant].over(times[GLIBC]), ["", "", ""]
                if variant == RECORDING:
                    ours.append(ratio.median)
                    target = [*score.cells(name, ratio.median, MOST_AT_WORST), stacks_of(command)]
                table.row(name, variant.name, times[GLIBC].text(), ratio.text(), ratio.spread(), *target)
    return ours


def programs(settings: Settings, score: Score) -> None:
    ratios = compare(settings, settings.recorders, settings.rounds, score)
    if len(ratios) == len(PROGRAMS):
        median = statistics.median(ratios)
        verdict = score.judge("the median real program", median <= MOST_IN_THE_MEDIAN)
        print(f"\nThe median program: {median:.2f}, at most {MOST_IN_THE_MEDIAN}: {verdict}.")


def peer_programs(settings: Settings, score: Score) -> None:
    if peers := settings.among([peer for peer in settings.peers
                                if not peer.name.startswith((BUILD_PREFIX, RIVAL_PREFIX))]):
        compare(settings, peers, settings.few_rounds, score)
