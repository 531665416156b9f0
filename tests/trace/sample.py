"""Records the sample of a trace format, which every later release must read as this one does.

    make -C build trace-sample

A released format's sample is never recorded again: a new version gets a sample of its own."""

import gzip
import json
import os
import shutil
import struct
import subprocess
import tempfile
import time
from pathlib import Path

from harness import BUILD, LIBRARY, LOCKSCOPE, SOURCE, clean_environment, run
from trace_file import MODULE, MODULE_PATH_AT, VERSION_AT, records, used_part

SAMPLES = SOURCE / "tests/trace/samples"

# An inversion, contention, a barrier, overtaking, misuse, short-lived locks and threads, a hang.
SCRIPT = "|".join([
    "start:1 start:2 start:3 join:1 join:2 join:3 start:4 join:4 start:6 join:6 "
    "start:7 start:8 await:7 await:8 say:ready join:7",
    "lock:a lock:b unlock:b unlock:a set:1 barrier:2 write:a set:2 sleep:30 leave:a p:n",
    "await:1 lock:b lock:a unlock:a unlock:b barrier:2 await:2 read:a leave:a -unlock:q set:3",
    "await:3 sleep:30 v:o p:o sleep:30 v:n",
    "loop:300 start:5 join:5",
    "spin:a lock:c unlock:c unspin:a",
    "loop:2000 reinit:d lock:e lock:d unlock:d unlock:e",
    "read:b set:7 write:b",
    "lock:f set:8 wait:f",
])


def digest(report):
    """What a trace says for itself, without its program and whatever the detectors' judgement."""
    [process] = report["processes"]
    figures = ["acquisitions", "contended", "wait_ns", "merged"]
    if process["history"]:  # since version 2
        figures.append("idle_ns")
    return {
        "complete": report["complete"],
        "process": [process[key] for key in ("program", "state", "duration_ns", "algorithms")],
        "threads": len(process["threads"]),
        "findings": sorted([finding["kind"], len(finding["steps"])] for finding in report["findings"]
                           if finding["kind"] in ("deadlock", "potential-deadlock", "misuse")),
    } | {
        name: {figure: sum(lock.get(figure, 0) for lock in report["locks"] if lock["type"] == name)
               for figure in figures}
        for name in sorted({lock["type"] for lock in report["locks"]})
    }


def record(directory):
    shutil.copy(BUILD / "tests/support/lockplay", directory)
    environment = clean_environment(LD_PRELOAD=LIBRARY, LOCKSCOPE_MUTEX="ticket")
    with subprocess.Popen(["./lockplay", SCRIPT], cwd=directory, env=environment,
                          stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        time.sleep(0.5)
        process.kill()
    return used_part(next(directory.glob("*.trace")).read_bytes())


def record_futexes(directory):
    shutil.copy(BUILD / "tests/shim/events/futexes", directory)
    run("./futexes", "pool", cwd=directory, env=clean_environment(LD_PRELOAD=LIBRARY))
    return used_part(next(directory.glob("*.trace")).read_bytes())


def with_neutral_paths(data):
    for kind, offset, size in records(data):
        if kind == MODULE:
            place = slice(offset + MODULE_PATH_AT, offset + size)
            name = os.path.basename(bytes(data[place]).split(b"\0")[0])
            data[place] = (b"/sample/" + name).ljust(size - MODULE_PATH_AT, b"\0")
    return bytes(data)


def save(suffix, recorder):
    with tempfile.TemporaryDirectory() as scratch:
        data = with_neutral_paths(recorder(Path(scratch)))
        trace = Path(scratch, "sample")
        trace.write_bytes(data)
        report = json.loads(run(LOCKSCOPE, "report", "--format", "json", trace).stdout)
    name = f"version{struct.unpack_from('<I', data, VERSION_AT)[0]}{suffix}"
    (SAMPLES / f"{name}.trace.gz").write_bytes(gzip.compress(data, mtime=0))
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in digest(report).items()]
    (SAMPLES / f"{name}.json").write_text("{" + ",\n ".join(lines) + "}\n")


if __name__ == "__main__":
    save("", record)
    save("-futexes", record_futexes)
