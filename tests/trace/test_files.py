"""Reading trace files: old ones, cut ones, altered ones, and things that are not traces."""

import gzip
import json
import os
import random
import struct
import unittest

from harness import LOCKSCOPE, Case, run
from sample import SAMPLES, digest
from trace_file import FIRST_RECORD, LAST_KIND, USED_AT, VERSION_AT, records

SAMPLE = gzip.decompress((SAMPLES / "version1.trace.gz").read_bytes())
FORMATS = ["text", "json", "html", "dot", "folded", "pprof"]


def patched(offset, number):
    data = bytearray(SAMPLE)
    struct.pack_into("<I", data, offset, number)
    return data


class FileCase(Case):
    def write(self, data, name="one.trace"):
        path = self.directory / name
        path.write_bytes(data)
        return path

    def assert_refused(self, path, words):
        result = run(LOCKSCOPE, "report", path)
        self.assertEqual((result.returncode, result.stdout), (2, ""))
        self.assertIn(words, result.stderr)
        self.assertIn(str(path), result.stderr)

    def assert_warned(self, path, words):
        report = self.report(path)
        self.assertFalse(report["complete"])
        self.assertIn(words, " ".join(report["warnings"]))
        return report


class Samples(FileCase):
    def test_every_version_reads_whole(self):
        for sample in sorted(SAMPLES.glob("*.trace.gz")):
            trace = self.write(gzip.decompress(sample.read_bytes()))
            expected = json.loads((SAMPLES / sample.name.replace(".trace.gz", ".json")).read_text())
            self.assertTrue(expected["complete"])
            self.assertEqual(digest(self.report(trace)), expected)
            contended = any(lock["wait_ns"] for lock in self.report(trace)["locks"])
            for name in FORMATS:
                result = run(LOCKSCOPE, "report", "--format", name, trace, text=False)
                has_output = contended or name != "folded"  # which leaves idle waits out
                self.assertEqual((result.returncode, bool(result.stdout)), (0, has_output), name)

    def test_the_first_has_every_kind_of_record(self):
        self.assertLessEqual(set(range(1, LAST_KIND + 1)), {kind for kind, _, _ in records(SAMPLE)})


class Refusals(FileCase):
    def test_what_is_not_a_trace(self):
        self.assert_refused(self.directory / "absent", "No such file")
        self.assert_refused(self.scratch(), "has no traces")
        self.assert_refused(self.write(b""), "is empty")
        self.assert_refused(self.write(b"#!/bin/sh\n" * 500), "not a lockscope trace")
        os.mkfifo(self.directory / "pipe")
        self.assert_refused(self.directory / "pipe", "not a regular file")

    def test_a_newer_version_even_with_a_shorter_header(self):
        self.assert_refused(self.write(patched(VERSION_AT, 3)), "version 3")
        self.assert_refused(self.write(patched(VERSION_AT, 7)[:40]), "version 7")

    def test_past_the_size_limit(self):
        trace = self.write(SAMPLE)
        os.truncate(trace, (4 << 30) + 1)
        self.assert_refused(trace, "4 GiB")

    def test_a_cut_header(self):
        for length in (5, 100):
            self.assert_refused(self.write(SAMPLE[:length]), "cut short")


class Damage(FileCase):
    def test_a_cut_anywhere(self):
        for length in (FIRST_RECORD - 1, FIRST_RECORD + 3, len(SAMPLE) // 3, len(SAMPLE) - 1):
            with self.subTest(length):
                report = self.assert_warned(self.write(SAMPLE[:length]), "cut short")
        self.assertTrue(report["locks"])

    def test_a_huge_file_of_holes(self):
        trace = self.write(patched(USED_AT, 0xffffffe0))
        os.truncate(trace, 4 << 30)
        self.assertTrue(self.assert_warned(trace, "damaged")["locks"])

    def test_altered_words_never_crash(self):
        chance = random.Random(1)
        offsets = [offset for _, offset, _ in records(SAMPLE)]
        noticed = 0
        for turn in range(18):
            data = bytearray(SAMPLE)
            for _ in range(20):
                value = chance.choice([0, 1, 0xffffffff, chance.choice(offsets), chance.getrandbits(32)])
                struct.pack_into("<I", data, chance.choice(offsets) + 4 * chance.randrange(1, 8), value)
            result = run(LOCKSCOPE, "report", "--format", FORMATS[turn % len(FORMATS)],
                         self.write(data), text=False)
            self.assertEqual(result.returncode, 0, f"turn {turn}: {result.stderr}")
            noticed += b"is damaged" in result.stdout
        self.assertGreater(noticed, 3)


class Directories(FileCase):
    def test_one_bad_file_does_not_hide_the_others(self):
        self.write(b"", "a.trace")
        self.assert_refused(self.directory, "a.trace is empty")
        self.write(SAMPLE, "b.trace")
        self.write(b"no trace", "notes.txt")
        report = self.assert_warned(self.directory, "a.trace is empty")
        self.assertEqual(len(report["processes"]), 1)

    def test_a_file_named_twice_counts_once(self):
        trace = self.write(SAMPLE)
        self.assertEqual(len(self.report(trace, self.directory, trace)["processes"]), 1)


if __name__ == "__main__":
    unittest.main()
