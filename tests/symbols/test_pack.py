"""A pack, and the names that `run` keeps, give the same report without binaries and sources."""

import json
import shutil
import struct
import unittest
import zlib

from consumers import LOCKPLAY, eventually
from harness import BUILD, LOCKSCOPE, SOURCE, Case, findings, run

FORMATS = ["text", "json", "html", "dot", "folded"]
VERSION_AT, FIRST_ENTRY = 16, 20


def with_checksum(body):
    return bytes(body) + struct.pack("<I", zlib.crc32(body))


class PackCase(Case):
    def lockscope(self, *arguments, status=0):
        result = run(LOCKSCOPE, *arguments)
        self.assertEqual(result.returncode, status, result.stderr)
        return result

    def pack(self, *paths):
        pack = self.scratch() / "pack"
        self.lockscope("pack", "-o", pack, *(paths or [self.directory]))
        return pack


class Travel(PackCase):
    def setUp(self):
        super().setUp()
        self.home = self.scratch()
        self.program = self.home / "wrapped"
        source = shutil.copy(SOURCE / "tests/symbols/wrapped.c", self.home)
        built = run("cc", "-D_GNU_SOURCE", "-g", "-pthread", "-o", self.program, source)
        self.assertEqual(built.returncode, 0, built.stderr)

    def reports(self, path):
        """Every format, but for the path in the next command."""
        texts = [self.lockscope("report", "-v", "--format", name, path).stdout for name in FORMATS]
        return [[line for line in text.splitlines() if "report.html" not in line] for text in texts]

    def test_a_pack_needs_no_other_file(self):
        self.record(self.program, "make", "pass", "paths")
        self.record(BUILD / "tests/symbols/members")
        before, pack = self.reports(self.directory), self.pack()
        self.assertIn("seize(&green);", "".join(before[0]))
        for path in [*self.home.iterdir(), *self.traces()]:
            path.unlink()
        self.assertEqual(self.reports(pack), before)
        difference = json.loads(self.lockscope("diff", "--format", "json", pack, pack).stdout)
        self.assertEqual({finding["change"] for finding in difference["findings"]}, {"same"})

    def test_packs_can_be_packed_together(self):
        packs = []
        for act in "make", "paths":
            traces = self.scratch()
            self.record(self.program, act, output=traces)
            packs.append(self.pack(traces))
        self.program.unlink()
        self.assertEqual(self.report(self.pack(*packs)), self.report(*packs))
        self.lockscope("report", "-o", packs[0], packs[0], status=2)
        self.lockscope("diff", "-o", packs[0], *packs, status=2)
        self.lockscope("pack", "-o", packs[0], packs[1])

    def test_a_pack_of_a_running_process_has_its_open_waits(self):
        self.start(LOCKPLAY, "| lock:a set:1 sleep:600000 | await:1 lock:a")
        eventually(self.traces, bool)
        eventually(self.report, lambda report: findings(report, "stall"))
        pack = self.pack()
        self.assertEqual(len(findings(self.report(pack), "stall")), 1)
        self.assertIn("had run for", self.lockscope("report", pack).stdout)

    def test_run_keeps_the_names_beside_its_traces(self):
        self.lockscope("run", "-o", self.directory, "--", self.program, "make", "paths")
        before = self.reports(self.directory)
        shutil.copy(BUILD / "tests/support/lockplay", self.program)
        (self.home / "wrapped.c").write_text("\n" * 200)
        self.assertEqual(self.reports(self.traces()[0]), before)

    def test_symbols_that_turn_up_later_are_used(self):
        sysroot = self.scratch()
        shutil.copy(self.program, sysroot / "unstripped")
        run("strip", self.program)
        self.record(self.program, "paths")
        pack = self.pack()
        self.assertNotIn("green", self.lockscope("report", pack).stdout)
        self.assertIn("green", self.lockscope("report", "--sysroot", sysroot, pack).stdout)


class Refusals(PackCase):
    def setUp(self):
        super().setUp()
        self.record(BUILD / "tests/symbols/wrapped", "paths")

    def assert_refused(self, content, words):
        path = self.scratch() / "bad"
        path.write_bytes(content)
        result = self.lockscope("report", path, status=2)
        self.assertEqual(result.stdout, "")
        self.assertIn(f"{path} {words}", result.stderr)

    def test_a_damaged_pack_is_refused(self):
        whole = self.pack().read_bytes()
        for size in VERSION_AT, FIRST_ENTRY + 4, len(whole) // 2, len(whole) - 1:
            self.assert_refused(whole[:size], "is damaged")
        for offset in range(VERSION_AT, len(whole), len(whole) // 20):
            flipped = bytearray(whole)
            flipped[offset] ^= 1
            self.assert_refused(flipped, "is damaged")

    def test_impossible_sizes_under_a_good_checksum_are_refused(self):
        whole = self.pack().read_bytes()
        for offset in 4, 8, 12, 16, 20:
            body = bytearray(whole[:-4])
            struct.pack_into("<I", body, FIRST_ENTRY + offset, 0xFFFFFFF0)
            self.assert_refused(with_checksum(body), "is damaged")

    def test_a_later_format_is_refused(self):
        body = bytearray(self.pack().read_bytes()[:-4])
        body[VERSION_AT] += 1
        self.assert_refused(with_checksum(body), "has pack format version 2")

    def test_a_trace_that_was_left_out_stays_missed(self):
        (self.directory / "empty.trace").touch()
        self.assertFalse(self.report(self.pack())["complete"])

    def test_it_needs_a_destination_that_is_no_trace(self):
        self.assertIn("-o FILE", self.lockscope("pack", self.directory, status=2).stderr)
        self.lockscope("pack", "-o", self.traces()[0], self.directory, status=2)


if __name__ == "__main__":
    unittest.main()
