"""Small cores of the programs in tests/inspect, as first inputs for the fuzzer of cores."""

import struct
import sys

from harness import SOURCE

sys.path.append(str(SOURCE / "tests/inspect"))
from inspect_case import InspectCase  # noqa: E402

SCENARIOS = ["frames", "rwlock-read", "stream", "loader", "once", "join", "destroy", "semaphore",
             "barrier", "malloc-in-handler"]
HEADER, SEGMENT, NOTE = struct.Struct("<32sQQ8sH6s"), struct.Struct("<IIQQQQQQ"), struct.Struct("<III")
PT_LOAD, PT_NOTE, PF_W, PAGE = 1, 4, 2, 4096
USED_NOTES = {1, 3, 6, 0x46494C45}  # threads, the process, the auxiliary vector, files


def used_notes(notes):
    while notes:
        name_size, size, kind = NOTE.unpack_from(notes)
        end = NOTE.size + (name_size + 3 & ~3) + (size + 3 & ~3)
        if kind in USED_NOTES:
            yield notes[:end]
        notes = notes[end:]


def shrink(core):
    """Keeps the notes that are read, the ELF headers, and the writable pages that are not empty."""
    start, table, _, middle, count, _ = HEADER.unpack_from(core)
    notes, pages = b"", []
    for index in range(count):
        kind, flags, at, address, _, size, _, _ = SEGMENT.unpack_from(core, table + index * SEGMENT.size)
        if kind == PT_NOTE:
            notes = b"".join(used_notes(core[at:at + size]))
        for offset in range(0, size if kind == PT_LOAD else 0, PAGE):
            page = core[at + offset:at + offset + PAGE]
            if page.startswith(b"\x7fELF") or (flags & PF_W and any(page)):
                pages.append((PT_LOAD, flags, address + offset, page))
    parts = [(PT_NOTE, 0, 0, notes), *pages]
    at, segments = HEADER.size + len(parts) * SEGMENT.size, b""
    for kind, flags, address, contents in parts:
        segments += SEGMENT.pack(kind, flags, at, address, 0, len(contents), len(contents), 1)
        at += len(contents)
    return (HEADER.pack(start, HEADER.size, 0, middle, len(parts), b"") + segments
            + b"".join(contents for *_, contents in parts))


def write_cores(directory):
    case = InspectCase()
    try:
        for scenario in SCENARIOS:
            core = case.gcore(case.play("threads", scenario))
            (directory / scenario).write_bytes(shrink(core.read_bytes()))
    finally:
        case.doCleanups()
