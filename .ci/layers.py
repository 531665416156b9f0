#!/usr/bin/env python3
"""Checks which folder includes which, and that each kind of knowledge stays in its place."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

TOP = Path(__file__).resolve().parents[1]

# A folder may include itself, and the folders before it on a line that names it.
ORDERS = [
    "common shim/platform shim/record/store shim/record/stacks shim/record/locks"
    " shim/record/threads shim/record/waits shim/record/events shim/steer shim/interpose".split(),
    "common shim/platform shim/algorithms shim/interpose".split(),
    "common analysis/base analysis/model analysis/symbols analysis/trace analysis/inspect"
    " analysis/history analysis/detect analysis/report analysis/commands".split(),
]


class Rule(NamedTuple):
    files: str  # a pattern for the start of a path
    forbidden: str
    reason: str


OUTSIDE_PLATFORM = "shim/(?!platform/)|common/"
RULES = [
    Rule(f"{OUTSIDE_PLATFORM}|analysis/",
         r"__builtin_(ia32|aarch64)_|<\w*intrin\.h>|^\s*__asm__|__asm__ volatile",
         "only shim/platform/ uses the processor's instructions"),
    Rule(OUTSIDE_PLATFORM, r"__x86_64__|__aarch64__|__builtin_frame_address",
         "only shim/platform/ knows the processor"),
    Rule(OUTSIDE_PLATFORM, r"\b__data\.", "only shim/platform/ knows glibc's layouts"),
    Rule("shim/", r"(?<![\w\"])(dlv?sym|dladdr|_dl_find_object)\(\w",
         "use next_definition.h or loaded_objects.h"),
    Rule("analysis/detect/",
         r"\b(fopen|open|openat|opendir|read|pread|write|getline|printf|puts|stat|getenv)\(|"
         r"\bstd(in|out|err)\b", "detect/ does no input or output"),
]


def layer_of(path: str) -> str:
    return next((layer for order in ORDERS for layer in order if path.startswith(f"{layer}/")), "")


def may_include(user: str, used: str) -> bool:
    return any(used in order[:order.index(user) + 1] for order in ORDERS if user in order)


def without_comments(text: str) -> str:
    return re.sub(r"/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n"), text, flags=re.S)


def problems_in(path: str, text: str) -> Iterator[str]:
    layer = layer_of(path)
    if not layer:
        yield f"{path}: its folder has no place in .ci/layers.py"
        return
    rules = [rule for rule in RULES if re.match(rule.files, path)]
    for number, line in enumerate(without_comments(text).splitlines(), 1):
        included = re.match(r'\s*#\s*include "(.*)"', line)
        if included and not may_include(layer, layer_of(included[1])):
            yield f"{path}:{number}: {layer}/ may not include {included[1]}"
        code = re.sub(r'"(\\.|[^"\\])*"', '""', line)
        for rule in rules:
            if re.search(rule.forbidden, code):
                yield f"{path}:{number}: {rule.reason}"


def main() -> int:
    problems = [problem for folder in ("common", "shim", "analysis")
                for path in sorted((TOP / folder).rglob("*.[ch]"))
                for problem in problems_in(str(path.relative_to(TOP)), path.read_text())]
    for problem in problems:
        print(problem)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
