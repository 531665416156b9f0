"""Programs that run to an end by themselves: compressors, stores and stress tools."""

import functools
import random
import re

from harness import LIBRARY
from real_case import RealCase, quick


@functools.cache
def sample():
    """About 4 MB that compress as text does."""
    choice = random.Random(1)
    vocabulary = [choice.randbytes(choice.randint(1, 5)).hex().encode() for _ in range(4000)]
    return b" ".join(choice.choices(vocabulary, k=600_000))


class Compressors(RealCase):
    def round_trip(self, program, compress, expand):
        packed = self.succeed(program, *compress, env=self.environment(), input=sample(), text=False)
        self.assertTrue(packed == self.succeed(program, *compress, input=sample(), text=False),
                        "the bytes differ from those of a plain run")
        unpacked = self.succeed(program, *expand, env=self.environment(), input=packed, text=False)
        self.assertTrue(unpacked == sample(), "the round trip changed the data")
        self.review()

    @quick
    def test_pigz(self):
        self.round_trip(self.program("pigz", "pigz"), ["-p4", "-n", "-m", "-b32"], ["-d", "-p4"])

    @quick
    def test_zstd(self):
        self.round_trip(self.program("zstd", "zstd"), ["-T4", "-B524288"], ["-d"])

    @quick
    def test_xz(self):
        self.round_trip(self.program("xz", "xz-utils"), ["-T4", "-0", "--block-size=128KiB"],
                        ["-d", "-T4"])


class Stores(RealCase):
    def test_db_bench(self):
        """Small write buffers bring flushes and compactions; each thread writes every key."""
        output = self.preloaded(
            self.program("db_bench", "rocksdb-tools"), f"--db={self.work}/db", "--threads=4",
            "--num=5000", "--write_buffer_size=262144", "--compression_type=none",
            "--benchmarks=filluniquerandom,overwrite,readrandom,compact,readrandom")
        self.assertEqual(re.findall(r"\((\d+) of (\d+) found\)", output), [("5000", "5000")] * 2)
        self.review()

    @quick
    def test_kccachetest(self):
        output = self.preloaded(self.program("kccachetest", "kyotocabinet-utils"),
                                "wicked", "-th", "4", "-it", "1", "10000")
        self.assertEqual(output.split()[-1], "ok", output[-2000:])
        self.review()


class Stressors(RealCase):
    @quick
    def test_sysbench_mutex(self):
        output = self.preloaded(self.program("sysbench", "sysbench"), "mutex", "--threads=4",
                                "--mutex-num=1", "--mutex-locks=20000", "--mutex-loops=50", "run")
        self.assertRegex(output, r"total number of events:\s+4\n")
        self.assertIn(80000, [lock["acquisitions"] for lock in self.review()["locks"]])

    def test_sysbench_threads(self):
        output = self.preloaded(self.program("sysbench", "sysbench"), "threads", "--threads=8",
                                "--thread-yields=20", "--events=100", "--time=0", "run")
        self.assertRegex(output, r"total number of events:\s+100\n")
        self.review()

    def stress(self, stressor, *flags):
        """For a second: given a number of operations, mutex races with itself and sem runs on."""
        output = self.preloaded(self.program("stress-ng", "stress-ng"), f"--{stressor}", "1", *flags,
                                "--verify", "--metrics-brief", "--timeout", "1", "--temp-path", self.work)
        self.assertIn(" successful run completed", output)
        self.assertRegex(output, rf"\] {stressor} +[1-9]\d* ")

    def test_stress_ng_mutex(self):
        self.stress("mutex")
        self.review()

    @quick
    def test_stress_ng_pthread(self):
        self.stress("pthread", "--pthread-max", "16")
        self.review()

    @quick
    def test_stress_ng_sem(self):
        self.stress("sem")
        self.review()


class Allocators(RealCase):
    """An allocator may lock before the library's constructor has run, and after exit began."""

    def compress_with(self, *preloads):
        xz = self.program("xz", "xz-utils")
        environment = self.environment() | {"LD_PRELOAD": ":".join(map(str, preloads))}
        packed = self.succeed(xz, "-T4", "-0", "--block-size=128KiB", env=environment,
                              input=sample(), text=False)
        self.assertTrue(self.succeed(xz, "-d", input=packed, text=False) == sample())
        output = self.succeed(self.program("kccachetest", "kyotocabinet-utils"),
                              "wicked", "-th", "4", "-it", "1", "3000", env=environment)
        self.assertEqual(output.split()[-1], "ok", output[-2000:])
        self.review()

    @quick
    def test_jemalloc_first(self):
        self.compress_with(self.library("libjemalloc.so.2", "libjemalloc2"), LIBRARY)

    @quick
    def test_jemalloc_last(self):
        self.compress_with(LIBRARY, self.library("libjemalloc.so.2", "libjemalloc2"))

    @quick
    def test_tcmalloc_first(self):
        self.compress_with(self.library("libtcmalloc_minimal.so.4", "libtcmalloc-minimal4"), LIBRARY)

    def test_tcmalloc_last(self):
        self.compress_with(LIBRARY, self.library("libtcmalloc_minimal.so.4", "libtcmalloc-minimal4"))
