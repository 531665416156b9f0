"""Writes the fuzzers' first inputs under the directory that is its argument."""

import csv
import gzip
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from core_seeds import write_cores
from harness import BUILD, LIBRARY, SOURCE, clean_environment, run

sys.path.append(str(SOURCE / "tests/trace"))
from trace_file import used_part  # noqa: E402

RULES = "# a comment\ndeadlock:^Bank::*$\r\n mutex : libfoo.so \nrace:x\nstarvation:*\nlock-order:a*b\n"
HANG_SECONDS = 0.4


def record(script):
    with tempfile.TemporaryDirectory() as scratch:
        with suppress(subprocess.TimeoutExpired):
            run(BUILD / "tests/support/lockplay", script, timeout=HANG_SECONDS,
                env=clean_environment(LD_PRELOAD=LIBRARY, LOCKSCOPE_OUTPUT=scratch))
        return [used_part(trace.read_bytes()) for trace in Path(scratch).iterdir()]


def main():
    traces, rules, cores = (Path(sys.argv[1], name) for name in ("trace", "suppressions", "core"))
    for directory in (traces, rules, cores):
        directory.mkdir(parents=True, exist_ok=True)
    write_cores(cores)
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
        (rules / encoding).write_bytes(RULES.encode(encoding))
    for sample in (SOURCE / "tests/trace/samples").glob("*.gz"):
        (traces / sample.stem).write_bytes(gzip.decompress(sample.read_bytes()))
    with open(SOURCE / "tests/support/verdicts.tsv", encoding="utf-8") as table:
        for case in csv.DictReader(table, delimiter="\t"):
            for data in record(case["script"]):
                (traces / case["case"]).write_bytes(data)


if __name__ == "__main__":
    main()
