"""Servers under load, with recording on. Each variant has a server of its own, which stays up on a
Unix socket while the load moves from one to the next."""

import contextlib
import getpass
import re
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from measure import (BUILD, GLIBC, RECORDING, Command, NoResult, Series, Settings, Variant, execute,
                     interleave)
from programs import MOST_AT_WORST
from stack_cache import stack_figures
from table import Score, Table

MEMCACHED_LOAD = BUILD / "tests/bench/memcached_load"
LIMIT_SECONDS = 60


def run(command: Command) -> str:
    return execute(command, GLIBC, LIMIT_SECONDS).output


def mariadb_command(home: Path) -> Command:
    options = ["--no-defaults", f"--datadir={home}/data", f"--user={getpass.getuser()}",
               "--innodb-log-file-size=32M", "--innodb-flush-log-at-trx-commit=0"]
    run(["mariadb-install-db", *options])
    return ["mariadbd", *options, f"--socket={home}/socket", "--skip-networking", "--skip-grant-tables"]


def oltp(home: Path, *arguments: str) -> str:
    return run(["sysbench", "oltp_read_write", f"--mysql-socket={home}/socket", "--mysql-db=test",
                "--tables=2", "--table-size=10000", "--rand-type=uniform", *arguments])


def mariadb_load(home: Path) -> tuple[float, float]:
    output = oltp(home, "--threads=4", "--time=1", "--percentile=99", "run")
    rate = re.search(r"transactions: +\d+ +\(([\d.]+) per sec", output)
    latency = re.search(r"99th percentile: +([\d.]+)", output)
    if not rate or not latency:
        raise NoResult("no figures")
    return float(rate[1]), float(latency[1])


def memcached_load(home: Path) -> tuple[float, float]:
    rate, latency = run([MEMCACHED_LOAD, home / "socket", 0.5]).split()
    return float(rate), float(latency)


@dataclass(frozen=True)
class Server:
    programs: tuple[str, ...]
    command: Callable[[Path], Command]
    prepare: Callable[[Path], object]
    load: Callable[[Path], tuple[float, float]]  # requests a second; the 99th percentile in ms


SERVERS = {
    "mariadb": Server(("mariadbd", "mariadb-install-db", "sysbench"), mariadb_command,
                      lambda home: (oltp(home, "prepare"), mariadb_load(home)), mariadb_load),
    "memcached": Server(("memcached",),
                        lambda home: ["memcached", "-s", home / "socket", "-t", 4, "-u", getpass.getuser()],
                        memcached_load, memcached_load),
}


def await_socket(path: Path, process: subprocess.Popen[bytes]) -> None:
    deadline = time.monotonic() + LIMIT_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket(socket.AF_UNIX) as probe:
            if probe.connect_ex(str(path)) == 0:
                return
        time.sleep(0.05)
    raise NoResult("did not start")


@contextlib.contextmanager
def serving(server: Server, variant: Variant) -> Iterator[Path]:
    """Yields the directory that has the server's socket and its trace."""
    with tempfile.TemporaryDirectory(prefix="lockscope-bench-") as scratch:
        home = Path(scratch)
        with subprocess.Popen([str(word) for word in server.command(home)], env=variant.environment(home),
                              stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            try:
                await_socket(home / "socket", process)
                server.prepare(home)
                yield home
            finally:
                process.kill()


def measure_server(name: str, settings: Settings, table: Table, score: Score) -> None:
    server, variants = SERVERS[name], [GLIBC, *settings.recorders]
    latencies = {variant: Series() for variant in variants}
    with contextlib.ExitStack() as stack:
        homes = {variant: stack.enter_context(serving(server, variant)) for variant in variants}

        def rate_of(variant: Variant) -> float:
            rate, latency = server.load(homes[variant])
            latencies[variant].values.append(latency)
            return rate

        rates = interleave(variants, settings.rounds, rate_of)
        for variant in settings.recorders:
            ours = variant == RECORDING
            ratio = rates[GLIBC].over(rates[variant])
            latencies[variant].failure = ratio.failure
            table.row(name, variant.name, rates[GLIBC].text(0), ratio.text(), ratio.spread(),
                      *score.cells(name, ratio.median, MOST_AT_WORST if ours else None),
                      latencies[GLIBC].text(3), latencies[variant].over(latencies[GLIBC]).text(),
                      stack_figures(homes[variant]) if ours else "")


def servers(settings: Settings, score: Score) -> None:
    table = Table("Servers' time per request, and its 99th percentile, relative to glibc.",
                  ["Server   ", "Variant           ", "glibc /s", "Ratio", "Spread      ", "At most",
                   "Target", "glibc p99 ms", "p99 ratio", "Stack cache"])
    for name in filter(settings.wants, SERVERS):
        if all(shutil.which(program) for program in SERVERS[name].programs):
            measure_server(name, settings, table, score)
        else:
            table.row(name, "not installed", *[""] * 8)
