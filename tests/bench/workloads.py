"""lockbench's workloads: against the targets, under each algorithm, and beside the peers."""

from collections.abc import Sequence

from measure import (BUILD, BUILD_PREFIX, GLIBC, RECORDING, Series, Settings, Variant, algorithms, execute,
                     interleave, replaced)
from table import Score, Table

LOCKBENCH = BUILD / "tests/bench/lockbench"
SANITIZED_LOCKBENCH = BUILD / "tests/bench/lockbench-tsan"
GRACE_SECONDS = 3

HYBRID = replaced("mutex", "hybrid")
BRAVO = replaced("rwlock", "bravo")
SIMPLE = {replaced("mutex", name): 1.1 for name in ("tas", "swap", "ttas", "ticket")}

# The most that each may take, relative to glibc.
TARGETS: dict[str, dict[Variant, float]] = {
    "uncontended": {RECORDING: 1.6, HYBRID: 0.8, **SIMPLE},
    "nested": {RECORDING: 1.6, HYBRID: 0.8, **SIMPLE},
    "million": {RECORDING: 3, HYBRID: 1.0},
    "churn": {RECORDING: 3, HYBRID: 1.0},
    "contended": {RECORDING: 1.25, HYBRID: 0.95},
    "oversubscribed": {RECORDING: 1.25, HYBRID: 1.0},
    "rwlock": {RECORDING: 1.25, BRAVO: 1.0},
    "readers": {RECORDING: 1.3, BRAVO: 0.5},
    "writers": {RECORDING: 1.25, BRAVO: 1.2},
    "semaphore": {RECORDING: 1.25},
    "barrier": {RECORDING: 1.1, replaced("barrier", "sense"): 0.15},
    "condition": {RECORDING: 1.1, HYBRID: 0.5},
    "futex": {RECORDING: 1.1},
}
# The most nanoseconds that recording may add to a call that it has no reason to record.
ADDED_TARGETS = dict.fromkeys(("once", "once-locked", "syscall"), 3)
# The call paths and the frames to try, and the most that recording may take relative to glibc.
PATH_TARGETS = {
    "deep": ([(1, 20), (16, 20), (64, 20), (256, 20), (4096, 20), (16, 5), (4096, 40)], 2),
    "ragged": ([(16, 20), (256, 20), (4096, 20)], 2),
}
PEER_WORKLOADS = ("uncontended", "nested", "million", "churn", "contended", "oversubscribed", "condition")
OTHER_PRIMITIVES = {"rwlock": "rwlock", "readers": "rwlock", "semaphore": "sem", "barrier": "barrier"}
RIVAL_PREFIX = "litl-"
CHALLENGERS = [HYBRID, *(replaced("mutex", name) for name in ("ticket", "ttas", "mcs"))]


def time_workload(workload: str, variants: Sequence[Variant], rounds: int,
                  seconds: float, *parameters: int) -> dict[Variant, Series]:
    """Nanoseconds per operation, with glibc's among them."""
    def nanoseconds(variant: Variant) -> float:
        program = SANITIZED_LOCKBENCH if variant.sanitized else LOCKBENCH
        outcome = execute([program, workload, seconds, *parameters], variant, seconds + GRACE_SECONDS)
        return float(outcome.output.split()[-2])  # a peer may print a banner first

    return interleave([GLIBC, *variants], rounds, nanoseconds) if variants else {}


def targets(settings: Settings, score: Score) -> None:
    table = Table("Time per operation relative to glibc. A named algorithm runs with recording off.",
                  ["Workload      ", "Variant           ", "glibc ns", "ns      ", "Ratio",
                   "Spread      ", "At most", "Target"])
    for workload in filter(settings.wants, TARGETS):
        variants = list(dict.fromkeys(settings.recorders + settings.among(list(TARGETS[workload]))))
        times = time_workload(workload, variants, settings.rounds, settings.seconds)
        for variant in variants:
            ratio, most = times[variant].over(times[GLIBC]), TARGETS[workload].get(variant)
            table.row(workload, variant.name, times[GLIBC].text(1), times[variant].text(1),
                      ratio.text(), ratio.spread(), *score.cells(f"{workload}, {variant.name}", ratio.median, most))


def added_time(settings: Settings, score: Score) -> None:
    table = Table("Nanoseconds that recording adds to a call that it passes on.",
                  ["Workload      ", "glibc ns", "ns more", "Spread        ", "At most", "Target"])
    for workload in filter(settings.wants, ADDED_TARGETS):
        times = time_workload(workload, [RECORDING], settings.rounds, settings.seconds)
        added = times[RECORDING].minus(times[GLIBC])
        table.row(workload, times[GLIBC].text(1), added.text(1), added.spread(1),
                  *score.cells(workload, added.median, ADDED_TARGETS[workload]))


def call_paths(settings: Settings, score: Score) -> None:
    """A run is longer here, since each path is first unwound once."""
    table = Table("One mutex through many call paths, relative to glibc.",
                  ["Workload", "Paths", "Frames", "Variant           ", "glibc ns", "Ratio",
                   "Spread        ", "At most", "Target"])
    for workload in filter(settings.wants, PATH_TARGETS):
        shapes, most = PATH_TARGETS[workload]
        for paths, frames in shapes:
            times = time_workload(workload, settings.recorders, settings.few_rounds,
                                  3 * settings.seconds, paths, frames)
            for variant in settings.recorders:
                ratio = times[variant].over(times[GLIBC])
                table.row(workload, str(paths), str(frames), variant.name, times[GLIBC].text(1),
                          ratio.text(), ratio.spread(),
                          *score.cells(f"{workload}, {paths} paths of {frames} frames", ratio.median,
                                       most if variant == RECORDING else None))


def each_algorithm(settings: Settings, _: Score) -> None:
    table = Table("Each algorithm with recording off, relative to glibc.",
                  ["Workload      ", "Algorithm          ", "ns     ", "Ratio", "Spread      "])
    primitives = dict.fromkeys(("uncontended", "contended", "oversubscribed"), "mutex")
    for workload, primitive in (primitives | OTHER_PRIMITIVES).items():
        if not settings.wants(workload):
            continue
        variants = settings.among([replaced(primitive, name) for name in algorithms(primitive)])
        times = time_workload(workload, variants, settings.few_rounds, settings.seconds)
        for variant in variants:
            ratio = times[variant].over(times[GLIBC])
            table.row(workload, variant.name, times[variant].text(1), ratio.text(), ratio.spread())


def rivals(challenger: Variant, peers: Sequence[Variant]) -> list[Variant]:
    """hybrid is to beat every LiTL lock, and the others LiTL's of the same name."""
    prefix = RIVAL_PREFIX + ("" if challenger == HYBRID else challenger.name + "-")
    return [peer for peer in peers if (peer.name + "-").startswith(prefix)]


def judge_rivals(ratios: dict[str, dict[Variant, Series]], ours: Sequence[Variant],
                 others: Sequence[Variant], score: Score) -> None:
    table = Table("Against LiTL, on the workloads that use a mutex.",
                  ["Ours  ", "Peer                  ", "Target", "Not faster on"])
    for challenger in ours:
        for rival in rivals(challenger, others):
            lost = [workload for workload, row in ratios.items()
                    if rival in row and row[challenger].median >= row[rival].median]
            table.row(challenger.name, rival.name,
                      score.judge(f"{challenger.name} beats {rival.name}", not lost), ", ".join(lost))


def peers(settings: Settings, score: Score) -> None:
    sanitizer = [Variant("ThreadSanitizer", sanitized=True)] if SANITIZED_LOCKBENCH.exists() else []
    locks = settings.among([peer for peer in settings.peers if peer.name.startswith(RIVAL_PREFIX)])
    tools = settings.among([RECORDING, *sanitizer, *(peer for peer in settings.peers
                                                     if not peer.name.startswith((RIVAL_PREFIX, BUILD_PREFIX)))])
    ours = settings.among(CHALLENGERS) if locks else []
    table = Table("Beside the peers, relative to glibc.",
                  ["Workload      ", "Variant               ", "Ratio        ", "Spread          "])
    ratios: dict[str, dict[Variant, Series]] = {}
    for workload in filter(settings.wants, PEER_WORKLOADS):
        variants = tools + ours + locks
        times = time_workload(workload, variants, settings.few_rounds, settings.seconds)
        ratios[workload] = {variant: times[variant].over(times[GLIBC]) for variant in variants}
        for variant, ratio in ratios[workload].items():
            table.row(workload, variant.name, ratio.text(), ratio.spread())
    if ratios:
        judge_rivals(ratios, ours, locks, score)
    if not sanitizer:
        print("\nThere is no ThreadSanitizer build of lockbench.")
