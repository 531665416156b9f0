"""Combinations of algorithms, for tests that run a whole program under each."""

import functools
import json

from harness import LOCKSCOPE, run

NATIVE = {"mutex": "native", "rwlock": "native", "sem": "native", "barrier": "native"}


@functools.cache
def algorithms(primitive):
    """The names of the replacements for one primitive."""
    listing = json.loads(run(LOCKSCOPE, "algorithms", "--format", "json").stdout)
    return [row["name"] for row in listing[primitive] if row["name"] != "native"]


def lineups():
    """As few combinations as have every algorithm in one, with every primitive replaced in each."""
    count = max(len(algorithms(primitive)) for primitive in NATIVE)
    return [{p: algorithms(p)[i % len(algorithms(p))] for p in NATIVE} for i in range(count)]


def describe(lineup):
    return "native" if lineup == NATIVE else " ".join(f"{k}={v}" for k, v in lineup.items())
