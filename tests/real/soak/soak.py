"""Runs the soak program under every algorithm at once, with recording on, and checks that no thread
stops making progress, that memory and traces stay flat, and that the reports raise no alarm."""

import argparse
import contextlib
import json
import os
import re
import select
import signal
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import BUILD, LIBRARY, LOCKSCOPE, clean_environment, findings, run
from lineups import NATIVE, describe, lineups

PROGRAM = BUILD / "tests/real/soak/soak"
STALL_SECONDS = 60
# What the second half of the run may add: rare stacks and waits are still being met for the first
# time. A leak of one byte a step is several times this in ten minutes.
ALLOWED_GROWTH = 256 << 10
ALARMS = ("deadlock", "probable-hang", "potential-deadlock", "misuse")


class Failure(Exception):
    pass


class Subject:
    """The soak program under one lineup."""

    def __init__(self, lineup, directory):
        self.name, self.directory = describe(lineup), directory
        variables = {f"LOCKSCOPE_{name.upper()}": value for name, value in lineup.items()}
        self.process = subprocess.Popen(
            [PROGRAM], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, start_new_session=True,
            env=clean_environment(LD_PRELOAD=LIBRARY, LOCKSCOPE_OUTPUT=directory, **variables))
        self.trace = directory / f"lockscope.{PROGRAM.name}.{self.process.pid}.trace"
        self.steps, self.moved, self.halfway = {}, {}, None

    def kill(self):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def hang(self, what):
        return Failure(f"{what}\n{run(LOCKSCOPE, 'report', self.trace).stdout}")

    def ask_steps(self):
        with contextlib.suppress(BrokenPipeError):
            self.process.stdin.write(b"\n")
        if not select.select([self.process.stdout], [], [], STALL_SECONDS)[0]:
            raise self.hang("the main thread does not answer")
        answer = os.read(self.process.stdout.fileno(), 4096).decode()
        if not answer:
            raise Failure(f"it ended early, with status {self.process.wait()}")
        return {thread: int(steps) for thread, steps in re.findall(r"(\S+)=(\d+)", answer)}

    def watch(self):
        steps, now = self.ask_steps(), time.monotonic()
        self.moved |= {thread: now for thread in steps if steps[thread] != self.steps.get(thread)}
        self.steps = steps
        if stalled := [thread for thread in steps if now - self.moved[thread] > STALL_SECONDS]:
            raise self.hang(f"no progress for {STALL_SECONDS} s in {', '.join(stalled)}")
        for child in sorted(set(self.directory.iterdir()) - {self.trace}, key=os.path.getmtime)[:-5]:
            child.unlink()

    def sizes(self):
        """Resident private memory, and the part of the trace that is in use, in bytes."""
        rollup = Path(f"/proc/{self.process.pid}/smaps_rollup").read_text()
        with self.trace.open("rb") as trace:
            (used,) = struct.unpack("<20xI", trace.read(24))
        return int(re.search(r"^Anonymous: +(\d+)", rollup, re.MULTILINE)[1]) << 10, used

    def finish(self):
        memory, trace = self.sizes()
        growth = memory - self.halfway[0], trace - self.halfway[1]
        self.process.stdin.close()
        try:
            status = self.process.wait(STALL_SECONDS)
        except subprocess.TimeoutExpired:
            raise self.hang("it does not end") from None
        figures = (f"{sum(self.steps.values()):,} steps, memory {memory >> 10} KiB "
                   f"({growth[0] >> 10:+}), trace {trace >> 10} KiB ({growth[1] >> 10:+})")
        if status != 0:
            raise Failure(f"it ended with status {status}")
        if max(growth) > ALLOWED_GROWTH:
            raise Failure(f"it grew in the second half: {figures}")
        self.review()
        return figures

    def review(self):
        result = run(LOCKSCOPE, "report", "--format", "json", self.directory)
        if result.returncode != 0:
            raise Failure(result.stderr)
        report = json.loads(result.stdout)
        if not report["complete"]:
            raise Failure(f"the recording is incomplete: {report['warnings'][:3]}")
        if alarms := findings(report, *ALARMS):
            raise Failure("false alarms:\n" + "\n".join(alarm["summary"] for alarm in alarms))


def soak(subjects, seconds):
    """Returns how many failed. One that fails is ended, and the rest go on."""
    healthy, start = list(subjects), time.monotonic()

    def attempt(action):
        for subject in list(healthy):
            try:
                if figures := action(subject):
                    print(f"ok    {subject.name}: {figures}", flush=True)
            except Failure as failure:
                print(f"FAIL  {subject.name}: {failure}", flush=True)
                subject.kill()
                healthy.remove(subject)

    def watch_until(elapsed):
        while healthy and time.monotonic() < start + elapsed:
            time.sleep(1)
            attempt(Subject.watch)

    watch_until(seconds / 2)
    for subject in healthy:
        subject.halfway = subject.sizes()
    watch_until(seconds)
    attempt(Subject.finish)
    return len(subjects) - len(healthy)


def main():
    everything = [NATIVE, *lineups(), lineups()[-1] | {"wait": "yield"},
                  lineups()[0] | {"wait": "spin"}]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--mutex", action="append", metavar="NAME",
                        choices=[lineup["mutex"] for lineup in [NATIVE, *lineups()]],
                        help="only the lineups with this mutex; may be repeated")
    arguments = parser.parse_args()
    if arguments.seconds < 2:
        parser.error("--seconds must be at least 2")
    chosen = [lineup for lineup in everything
              if not arguments.mutex or lineup["mutex"] in arguments.mutex]

    print(f"Soaking {len(chosen)} lineups for {arguments.seconds:g} s. "
          "Growth in the second half is in brackets.", flush=True)
    with contextlib.ExitStack() as cleanup:
        subjects = []
        for lineup in chosen:
            directory = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="lockscope-soak-"))
            subjects.append(Subject(lineup, Path(directory)))
            cleanup.callback(subjects[-1].kill)
        return 1 if soak(subjects, arguments.seconds) else 0


if __name__ == "__main__":
    sys.exit(main())
