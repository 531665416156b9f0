"""The library changes nothing that the host's other libraries see, and checks what it assumes."""

import os
import shutil
import unittest

from harness import BUILD, LIBRARY, run
from shim_case import GLIBC_PARTS, HOSTS, ShimCase, counts, under_each_lineup

HERE = BUILD / "tests/shim/platform"


class Neighbors(ShimCase):
    path = HERE / "neighbors"

    def test_it_loads_nothing_but_itself_and_glibc(self):
        alone = set(run(self.path, "lists_objects").stdout.split())
        added = set(self.record(self.path, "lists_objects").stdout.split()) - alone
        self.assertEqual({os.path.basename(path) for path in added} - GLIBC_PARTS, {LIBRARY.name})

    def test_a_plugin_may_bundle_its_own_liblzma(self):
        bundle = self.scratch()
        shutil.copy(HERE / "bundled.so", bundle / "liblzma.so.5")
        self.play("loads_bundled_library", shutil.copy(HERE / "bundling.so", bundle))

    def test_a_host_that_uses_libunwind(self):
        self.record(HERE / "host_unwinds", HERE / "bundled.so")
        self.assertIn(300 * 64, [lock["acquisitions"] for lock in self.report()["locks"]])

    def test_the_loaders_error_is_kept(self):
        self.play("keeps_loader_error")

    def test_a_later_library_sees_the_calls_that_the_program_made(self):
        def seen(*libraries, **options):
            preload = ":".join(str(path) for path in (*libraries, HERE / "later_library.so"))
            result = run(self.path, "makes_each_call",
                         env=self.environment(**options) | {"LD_PRELOAD": preload})
            self.assertEqual((result.returncode, result.stderr), (0, ""))
            return result.stdout.split()

        alone = seen()
        self.assertEqual(alone.count("pthread_mutex_timedlock"), 3)
        self.assertEqual(seen(LIBRARY, record="off"), alone)
        self.assertEqual(seen(LIBRARY), alone)
        self.assertEqual(counts(self.report(), "rwlock"), [12])

    @under_each_lineup
    def test_sem_timedwait_acts_on_a_pending_cancel(self):
        for record in ("on", "off"):
            self.record(self.path, "cancels_timed_wait", record=record, **self.lineup)


class Layouts(ShimCase):
    path = HERE / "neighbors"

    @under_each_lineup
    def test_a_condition_keeps_its_clock(self):
        self.play("waits_on_monotonic_clock")

    @under_each_lineup
    def test_a_shared_condition_is_known_as_such(self):
        report = self.play("signals_across_processes")
        conditions = [lock for lock in report["locks"] if lock["type"] == "condition"]
        self.assertEqual({lock["algorithm"] for lock in conditions}, {"native"})

    @under_each_lineup
    def test_an_unknown_layout_leaves_the_process_to_glibc(self):
        preload = {"LD_PRELOAD": f"{LIBRARY}:{HERE / 'strange_glibc.so'}"}
        result = run(HOSTS / "calls", "one_lock", env=self.environment(**self.lineup) | preload)
        self.assertEqual(result.returncode, 0)
        # Before glibc 2.34, the loader also remarks on the stand-in.
        (line,) = (line for line in result.stderr.splitlines() if line.startswith("lockscope"))
        self.assertRegex(line, "^lockscope: warning: .*pthread_cond_t.* not recorded")


if __name__ == "__main__":
    unittest.main()
