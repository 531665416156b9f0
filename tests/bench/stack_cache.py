"""How often the threads of a recorded program had to unwind a stack."""

import json
import struct
import subprocess
from collections.abc import Iterator
from pathlib import Path

from measure import LOCKSCOPE

# See common/trace/.
USED_OFFSET, FIRST_RECORD, UNIT = 20, 1024, 32
STACK_KIND, ACTIVITY_KIND, STACK_MISSES_OFFSET = 2, 7, 12


def records(trace: bytes) -> Iterator[tuple[int, int]]:
    """The kind and the offset of each record."""
    (used,) = struct.unpack_from("<I", trace, USED_OFFSET)
    offset = FIRST_RECORD
    while offset < used:
        kind, units = struct.unpack_from("<HH", trace, offset)
        yield kind, offset
        offset += units * UNIT


def stacks_and_misses(directory: Path) -> tuple[int, int]:
    stacks = misses = 0
    for path in directory.glob("*.trace"):
        trace = path.read_bytes()
        for kind, offset in records(trace):
            stacks += kind == STACK_KIND
            if kind == ACTIVITY_KIND:
                misses += struct.unpack_from("<I", trace, offset + STACK_MISSES_OFFSET)[0]
    return stacks, misses


def stack_figures(directory: Path) -> str:
    stacks, misses = stacks_and_misses(directory)
    report = json.loads(subprocess.check_output([LOCKSCOPE, "report", "--format", "json", directory]))
    acquisitions = sum(lock["acquisitions"] for lock in report["locks"])
    return f"{stacks:,} stacks; {misses:,} misses in {acquisitions:,} acquisitions"
