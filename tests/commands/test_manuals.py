"""Help, the man pages and completion agree with what the command takes."""

import json
import os
import re
import unittest

from command_case import CommandCase
from harness import LOCKSCOPE, SOURCE, run

COMMANDS = re.findall(r"^  ([a-z]+) ", run(LOCKSCOPE, "--help").stdout, re.MULTILINE)


def words_after(command, word):
    return run(LOCKSCOPE, command, f"--words-after={word}").stdout.split()


def flags_of(command):
    return set(words_after(command, "")) - {"--help"}


def manual(name):
    return re.sub(r"\\f[BIR]", "", (SOURCE / "man" / name).read_text()).replace(r"\-", "-")


def sections(name):
    parts = re.split(r"^\.S[HS] (.*)\n", manual(name), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2]))


def entries(text):
    """The heading and the body of each item of a list."""
    return dict(re.findall(r"^\.TP\n(.*)\n((?:(?!\.TP).*\n)*)", text, re.MULTILINE))


def documented_flags(text):
    return set(re.findall(r"--[a-z-]+", " ".join(entries(text))))


class Help(CommandCase):
    def test_every_command_has_it(self):
        self.assertLessEqual({"run", "report", "compare", "algorithms"}, set(COMMANDS))
        for command in COMMANDS:
            text = self.lockscope(command, "--help").stdout
            self.assertIn(f"Usage: lockscope {command} ", text)
            self.assertEqual(self.lockscope("help", command).stdout, text)
            self.assertLessEqual(max(map(len, text.splitlines())), 80, text)
            self.assertEqual([flag for flag in flags_of(command) if flag not in text], [])

    def test_version(self):
        version = re.search(r"AC_INIT\(\[lockscope], \[(.*?)]",
                            (SOURCE / "configure.ac").read_text())[1]
        self.assertEqual(self.lockscope("--version").stdout, f"lockscope {version}\n")

    def test_no_command_or_an_unknown_one(self):
        self.refuses([], "Usage:")
        self.refuses(["reprot"], "unknown command 'reprot'")


class ManPages(CommandCase):
    def test_render_without_a_warning(self):
        for page in (SOURCE / "man").iterdir():
            result = run("groff", "-man", "-ww", "-Tutf8", page)
            self.assertEqual((result.returncode, result.stderr), (0, ""))

    def test_each_command_has_exactly_its_flags(self):
        parts = sections("lockscope.1")
        self.assertCountEqual([title for title in parts if title.islower()], COMMANDS)
        for command in COMMANDS:
            with self.subTest(command):
                self.assertIn(f"lockscope {command} ", parts["SYNOPSIS"])
                text = parts[command] + "".join(
                    parts[group] for group in ("Analysis options", "Window options",
                                               "Display options") if group.lower() in parts[command])
                self.assertEqual(documented_flags(text), flags_of(command))

    def test_every_format_and_finding_is_there(self):
        parts = sections("lockscope.1")
        self.assertEqual(re.findall(r"^\.BR? ([a-z-]+)", entries(parts["report"])["--format FORMAT"],
                                    re.MULTILINE), words_after("report", "--format"))
        self.assertEqual([heading.removeprefix(".B ") for heading in entries(parts["FINDINGS"])],
                         words_after("report", "--fail-on"))

    def test_every_variable_and_algorithm_is_there(self):
        environment = sections("liblockscope.7")["ENVIRONMENT"]
        self.assertCountEqual(re.findall(r"LOCKSCOPE_\w+", environment),
                              re.findall(r'"(LOCKSCOPE_\w+)"',
                                         (SOURCE / "common/options.c").read_text()))
        listed = json.loads(self.lockscope("algorithms", "--format", "json").stdout)
        for primitive, rows in listed.items():
            self.assertEqual(entries(environment)[f".B LOCKSCOPE_{primitive.upper()}"],
                             ", ".join(row["name"] for row in rows) + ".\n")


class Completion(CommandCase):
    def complete(self, *words):
        script = ('. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _lockscope; '
                  'printf "%s\\n" "${COMPREPLY[@]}"')
        result = run("bash", "-c", script, SOURCE / "completion/lockscope", LOCKSCOPE, *words,
                     cwd=self.directory)
        self.assertEqual(result.stderr, "")
        return sorted(filter(None, result.stdout.splitlines()))

    def test_commands_and_flags(self):
        self.assertEqual(self.complete("r"), ["report", "run"])
        self.assertEqual(self.complete("run", "--on"), ["--on-deadlock"])

    def test_values(self):
        self.assertEqual(self.complete("run", "--mutex", "ti"), ["ticket"])
        self.assertEqual(self.complete("run", "--wait", "="), ["park", "spin", "yield"])
        self.assertEqual(self.complete("run", "--wait", "=", "y"), ["yield"])
        self.assertEqual(self.complete("report", "--fail-on", "deadlock,st"),
                         ["deadlock,stall", "deadlock,starvation"])

    def test_paths_and_programs(self):
        self.script("", "a file")
        (self.directory / "a folder").mkdir()
        self.assertEqual(self.complete("report", "a"), ["a file", "a folder"])
        self.assertEqual(self.complete("run", "-o", "a"), ["a folder"])
        self.assertIn(str(os.getpid()), self.complete("inspect", str(os.getpid())[0]))
        self.assertIn("sleep", self.complete("run", "--", "slee"))
        self.assertEqual(self.complete("run", "--", "sleep", "--mu"), [])


if __name__ == "__main__":
    unittest.main()
