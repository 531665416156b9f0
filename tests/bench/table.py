"""Markdown tables, printed a row at a time, and the count of targets met."""

from __future__ import annotations

from collections.abc import Sequence


class Table:
    """Prints nothing unless it gets a row. A heading's trailing spaces widen its column."""

    def __init__(self, title: str, headings: Sequence[str]) -> None:
        self.title, self.headings = title, headings
        self.started = False

    def row(self, *cells: str) -> None:
        if not self.started:
            self.started = True
            print(f"\n{self.title}\n")
            self.row(*self.headings)
            self.row(*("-" * len(heading) for heading in self.headings))
        padded = (cell.ljust(len(heading)) for cell, heading in zip(cells, self.headings))
        print("|", " | ".join(padded), "|", flush=True)


class Score:
    def __init__(self) -> None:
        self.met = 0
        self.missed: list[str] = []

    def judge(self, target: str, met: bool) -> str:
        if met:
            self.met += 1
        else:
            self.missed.append(target)
        return "met" if met else "MISSED"

    def cells(self, target: str, figure: float, most: float | None) -> tuple[str, str]:
        """The limit and the verdict; both are empty for a figure that has no limit."""
        return ("", "") if most is None else (f"{most:g}", self.judge(target, figure <= most))

    def summary(self) -> str:
        total = f"{self.met} of {self.met + len(self.missed)} targets met."
        return total + "".join(f"\n- Missed: {target}" for target in self.missed)
