"""Writing lockplay scripts, and reading the verdict on them."""

import tempfile

from harness import BUILD, Case

LOCKPLAY = BUILD / "tests/support/lockplay"

RELEASES = {"lock": "unlock", "try": "unlock", "timed": "unlock", "spin": "unspin",
            "read": "leave", "write": "leave", "tryread": "leave", "trywrite": "leave",
            "p": "v", "tryp": "v", "timedp": "v"}


def nest(text):
    """Takes the locks and releases them, innermost first. A bare name is a mutex."""
    takes = [word if ":" in word else f"lock:{word}" for word in text.split()]
    parts = [take.split(":") for take in reversed(takes)]
    return " ".join(takes + [f"{RELEASES[verb]}:{name}" for verb, name in parts if verb in RELEASES])


def in_turn(*threads, before=""):
    """Threads that only flags keep apart: any other schedule is possible, for all a trace shows."""
    turns = [f"await:{i} {script} set:{i + 1}" for i, script in enumerate(threads)]
    numbers = range(1, len(threads) + 1)
    main = [before, "set:0", *(f"start:{n}" for n in numbers), *(f"join:{n}" for n in numbers)]
    return " | ".join([" ".join(main), *turns])


def nests_in_turn(*threads, before=""):
    return in_turn(*map(nest, threads), before=before)


def kinds(report):
    return [finding["kind"] for finding in report["findings"]]


class PlayCase(Case):
    def observe(self, *command, flags=(), **options):
        """The report on one run of a program that ends."""
        with tempfile.TemporaryDirectory(dir=self.directory) as output:
            self.record(*command, output=output, **options)
            return self.report(*flags, output)

    def play(self, script, **options):
        return self.observe(LOCKPLAY, script, **options)
