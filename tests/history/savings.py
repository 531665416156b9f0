"""Compares the saving that a report predicts with what removing the lock really gains."""

import statistics

from harness import BUILD, Case, findings, run

SHAPES = BUILD / "tests/history/shapes"
ROUNDS = 5

print(f"{'shape':10} {'run ms':>8} {'predicted':>10} {'gained':>8} {'ratio':>6}")
for shape in "pipeline", "straggler", "pool":
    rounds = []
    for _ in range(ROUNDS):
        case = Case()
        case.setUp()
        locked = float(case.record(SHAPES, shape).stdout)
        predicted = findings(case.report(), "contention")[0]["saving_ns"] / 1e6
        gained = locked - float(run(SHAPES, shape, "unlocked").stdout)
        rounds.append((locked, predicted, gained, predicted / gained))
        case.doCleanups()
    print(f"{shape:10}", "{:8.0f} {:10.0f} {:8.0f} {:6.2f}".format(*map(statistics.median, zip(*rounds))))
