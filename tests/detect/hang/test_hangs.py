"""Hangs that happened, and their look-alikes: in a live process, and again after a SIGKILL."""

import time
import unittest

from harness import BUILD, TIME_LIMIT, Case, findings

LOCKPLAY = BUILD / "tests/support/lockplay"
SITUATIONS = BUILD / "tests/detect/hang/situations"
SETTLED_NS = 150_000_000  # a live process must have been blocked this long to be judged


def hangs(report):
    return findings(report, "deadlock", "probable-hang")


def outline(finding):
    """Each step as "thread: held > wanted (remark)"."""
    def name(use):
        return (use or {}).get("name") or ""
    return [f"{step['thread']}: {name(step['holds'])} > {name(step['wants'])}"
            + (f" ({step['remark']})" if step["remark"] else "") for step in finding["steps"]]


def crossed(first, second, first_wants, second_wants):
    """Two threads that each take one thing, and only then ask for another."""
    return f"| {first} set:1 await:2 {first_wants} | {second} set:2 await:1 {second_wants}"


class HangCase(Case):
    def begin(self, program, argument, **options):
        self.directory = self.scratch()
        return self.start(program, argument, **options)

    def report_when(self, is_ready):
        deadline = time.monotonic() + TIME_LIMIT / 4
        report = None
        while time.monotonic() < deadline:
            time.sleep(0.02)
            traces = self.traces()
            if traces and all(trace.read_bytes().startswith(b"lockscope") for trace in traces):
                if is_ready(report := self.report()):
                    return report
        self.fail(f"the program never got there: {report and report['findings']}")

    def after_kill(self, process):
        self.assertIsNone(process.poll())
        process.kill()
        process.wait()
        return self.report_when(lambda report: "still running" not in str(report["warnings"]))

    def hang(self, argument, kind="deadlock", program=LOCKPLAY, **options):
        """The one finding, which must be the same before and after the kill."""
        process = self.begin(program, argument, **options)
        [live] = hangs(self.report_when(hangs))
        [dead] = hangs(self.after_kill(process))
        self.assertEqual((live["kind"], dead["kind"]), (kind, kind))
        self.assertEqual((live["id"], outline(live)), (dead["id"], outline(dead)))
        return dead

    def no_hang(self, argument, awaited=1, program=LOCKPLAY):
        """`awaited` is how many objects will have a thread blocked on them."""
        process = self.begin(program, argument)
        live = self.report_when(lambda report: awaited <= sum(
            lock.get("max_idle_ns", lock["max_wait_ns"]) > SETTLED_NS for lock in report["locks"]))
        self.assertEqual(hangs(live), [])
        self.assertEqual(hangs(self.after_kill(process)), [])


class Cycles(HangCase):
    def test_two_mutexes_while_another_thread_works(self):
        for options in [{}, {"mutex": "ticket"}]:
            finding = self.hang(crossed("lock:a", "lock:b", "lock:b", "lock:a") + " | work", **options)
            self.assertEqual(outline(finding), ["2: mutexes[0] > mutexes[1]", "3: mutexes[1] > mutexes[0]"])

    def test_every_type_in_one_ring(self):
        finding = self.hang("start:5 lock:a start:1 start:2 start:3 start:4 await:1 await:2 await:3 join:1"
                            "| await:1 write:a | read:a set:1 await:2 spin:a "
                            "| spin:a set:2 await:3 p:a | p:a set:3 lock:a | work")
        self.assertEqual(outline(finding), ["1: mutexes[0] >  (joins thread 3)", "3:  > rwlocks[0]",
                                            "4: rwlocks[0] > spinlocks[0]", "5: spinlocks[0] > semaphores[0]",
                                            "6: semaphores[0] > mutexes[0]"])

    def test_two_cycles_are_two_findings(self):
        self.begin(LOCKPLAY, "| lock:a lock:a | read:a write:a | work")
        report = self.report_when(lambda report: len(hangs(report)) == 2)
        self.assertCountEqual(map(outline, hangs(report)),
                              [["2: mutexes[0] > mutexes[0]"], ["3: rwlocks[0] > rwlocks[0]"]])

    def test_a_second_read_behind_a_writer(self):
        finding = self.hang("| read:w set:1 loop:4000000000 read:w leave:w | await:1 write:w | work")
        self.assertIn("queued behind thread 3", outline(finding)[0])

    def test_the_mutex_that_a_timed_condition_wait_needs(self):
        finding = self.hang("timed-relock", program=SITUATIONS)
        self.assertEqual(outline(finding),
                         ["1: other_mutex > mutex (to return from its wait on condition)",
                          "2: mutex > other_mutex"])

    def test_a_signal_handler_cannot_undo_a_cycle_of_mutexes(self):
        self.hang("cycle-with-handler", program=SITUATIONS)

    def test_semaphores_in_their_first_round(self):
        self.hang(crossed("p:a", "p:b", "p:b", "p:a") + " | work")

    def test_an_owner_that_has_exited(self):
        finding = self.hang("start:3 start:1 join:1 start:2 join:2 | lock:a | lock:a | work")
        self.assertEqual(outline(finding), ["4:  > mutexes[0]", "3: mutexes[0] >  (has exited)"])
        self.assertIn("1 more thread", finding["reason"])


class AllBlocked(HangCase):
    def test_a_barrier_says_how_many_are_missing(self):
        finding = self.hang("| barrier:2 barrier:5 | barrier:2 barrier:5")
        self.assertIn("2:  > barriers[5] (3 of 5 missing)", outline(finding))

    def test_a_nested_monitor(self):
        finding = self.hang("| lock:a lock:b set:1 wait:b | await:1 lock:a")
        self.assertEqual(outline(finding), ["2: mutexes[0] > conditions[1] (waits for a signal)",
                                            "3:  > mutexes[0]", "1:  >  (joins thread 2)"])

    def test_one_take_too_many(self):
        self.hang("| v:n v:n | p:n p:n p:n")

    def test_after_the_first_thread_has_exited(self):
        self.hang("first-thread-exits", program=SITUATIONS)

    def test_threads_that_wait_alike_share_a_step(self):
        finding = self.hang("idle-pool", program=SITUATIONS)
        self.assertEqual(len(finding["steps"]), 2)
        self.assertIn("40 threads", outline(finding)[0])

    def test_a_lock_held_over_a_fork(self):
        self.assertIn("forked", self.hang("lock-held-over-fork", program=SITUATIONS)["summary"])

    def test_only_probable_if_a_handler_could_post(self):
        finding = self.hang("handler-under-lock", "probable-hang", SITUATIONS)
        self.assertIn("handler", finding["reason"])

    def test_a_later_waiter_does_not_use_up_the_wake_up_of_an_earlier_one(self):
        process = self.begin(SITUATIONS, "unrecorded-wake-up")
        [live] = hangs(self.report_when(hangs))
        self.assertEqual(live["kind"], "probable-hang")
        self.assertIn("should have gone on", live["reason"])
        self.assertEqual(findings(self.after_kill(process), "deadlock"), [])

    def test_a_spurious_wake_up_after_a_signal_is_no_deadlock(self):
        process = self.begin(SITUATIONS, "spurious-wake-up")
        self.report_when(hangs)
        self.assertEqual(findings(self.after_kill(process), "deadlock"), [])


class LookAlikes(HangCase):
    def test_an_idle_worker(self):
        self.no_hang("start:1 await:9 | lock:a wait:a")

    def test_a_long_hold(self):
        self.no_hang("| lock:a set:1 await:9 | await:1 lock:a")

    def test_a_cycle_through_a_timed_request(self):
        self.no_hang(crossed("lock:a", "lock:b", "lock:b", "timed:a"), awaited=2)

    def test_a_timed_or_process_shared_wait(self):
        self.no_hang("timed-semaphore", program=SITUATIONS)
        self.no_hang("shared-semaphore", program=SITUATIONS)

    def test_a_wait_for_a_signal_or_a_timer(self):
        self.no_hang("handler", program=SITUATIONS)
        self.no_hang("timer-thread", program=SITUATIONS)

    def test_a_post_that_is_still_to_come(self):
        self.no_hang("| p:n | await:9 v:n")
        self.no_hang("| p:a p:a | await:9 v:a")
        self.no_hang("p:a start:1 start:2 join:1 | p:a | await:9 v:a")

    def test_a_worker_that_queues_work_for_itself(self):
        self.no_hang("| v:n p:n v:n p:n p:n | await:9 v:n")

    def test_the_first_reader_of_a_lightswitch_comes_back_behind_a_writer(self):
        self.no_hang("| p:c v:c p:b p:c v:b set:1 await:2 p:a | await:1 p:a set:2 p:c | await:9 v:c",
                     awaited=2)

    def test_a_mutex_that_other_threads_unlock(self):
        self.no_hang("| lock:a set:1 await:2 lock:a lock:a | await:1 unlock:a set:2 await:9 unlock:a")


if __name__ == "__main__":
    unittest.main()
