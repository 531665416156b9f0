"""Predictions. Each program that can deadlock has a twin that cannot, and differs in one thing."""

import unittest
from concurrent.futures import ThreadPoolExecutor

from harness import BUILD, findings
from plays import PlayCase, in_turn, kinds, nest, nests_in_turn

BANK = BUILD / "tests/detect/bank"
SITES = BUILD / "tests/detect/sites"

AB, BA = nest("a b"), nest("b a")
TWO_UNITS = "v:n v:n"
LIGHTSWITCH = "p:m p:l v:m p:m v:l v:m"
RING = [f"{chr(97 + i)} {chr(97 + (i + 1) % 16)}" for i in range(16)]

GATE, ALONE, APART = "the gate", "one thread in two places", "keeps them apart"
READERS, ROOM = "only a reader", "more units"

# What differs: (can deadlock, cannot, what the note on that one says, or None for no note).
TWINS = {
    "spinlocks": (nests_in_turn("spin:a b", "b spin:a"), nests_in_turn("spin:a b", "spin:a b"), None),
    "every type in one ring": (nests_in_turn("a write:a", "read:a spin:a", "spin:a p:a", "p:a a"),
                               nests_in_turn("a read:a", "read:a spin:a", "spin:a p:a", "p:a a"),
                               READERS),
    "ring of 16, a thread short": (nests_in_turn(*RING),
                                   in_turn(*map(nest, RING[:14]), " ".join(map(nest, RING[14:]))),
                                   ALONE),
    "pool that runs the whole ring": (in_turn(*[" ".join(map(nest, ["a b", "b c", "c a"]))] * 3),
                                      in_turn(*[" ".join(map(nest, ["a b", "b c", "c a"]))] * 2),
                                      ALONE),
    "threads must be reassigned": (in_turn(f"{AB} {BA}", AB), in_turn(f"{AB} {BA}", nest("a c")), ALONE),
    "outer hold closes the cycle": (nests_in_turn("a c b", "b a"),
                                    in_turn("lock:a lock:c unlock:a lock:b unlock:b unlock:c", BA),
                                    ALONE),

    "different gates": (nests_in_turn("g a b", "h b a"), nests_in_turn("g a b", "h g b a"), GATE),
    "gate written by one": (nests_in_turn("read:g a b", "read:g b a"),
                            nests_in_turn("read:g a b", "write:g b a"), GATE),
    "gate between two of a ring": (nests_in_turn("g a b", "b c", "h c a"),
                                   nests_in_turn("g a b", "b c", "g c a"), GATE),
    "gate let go too soon": (in_turn("lock:g lock:a unlock:g lock:b unlock:b unlock:a", nest("g b a")),
                             nests_in_turn("g a b", "try:g b a"), GATE),
    "semaphore as gate": (nests_in_turn("p:n a b", "p:n b a", before=TWO_UNITS),
                          nests_in_turn("p:n a b", "p:n b a", before="v:n"), GATE),
    "gate with several units": (nests_in_turn("p:n a b", "p:n b c", "p:n c a", before=TWO_UNITS + " v:n"),
              nests_in_turn("p:n a b", "p:n b c", "p:n c a", before=TWO_UNITS), GATE),
    "gate made anew": (in_turn(nest("g a b"), "reinit:g " + nest("g b a")),
                       in_turn(nest("g a b"), "reinit:h " + nest("g b a")), GATE),

    "timed": (nests_in_turn("timed:a b", "b a"), nests_in_turn("a timed:b", "b a"), "timed"),
    "try of a rwlock": (nests_in_turn("trywrite:a b", "b read:a"),
                        nests_in_turn("write:a b", "b tryread:a"), "only a try"),
    "try of a semaphore": (nests_in_turn("tryp:a b", "b p:a"), nests_in_turn("p:a b", "b tryp:a"),
                           "only a try"),
    "tries once, blocks once": (in_turn(AB, f"{nest('b try:a')} {BA}"),
                                in_turn(AB, f"{nest('b try:a')} {nest('b c')}"), "only a try"),

    "readers that queue": (nests_in_turn("read:w a", "a read:w", "write:w"),
                           nests_in_turn("read:b a", "a read:b", "write:b"), READERS),
    "writer is a third thread": (nests_in_turn("read:w a", "a read:w", "write:w"),
                                 in_turn(f"{nest('read:w a')} {nest('write:w')}", nest("a read:w")),
                                 READERS),
    "writer runs meanwhile": (nests_in_turn("read:w a", "a read:w", "write:w"),
                              nests_in_turn("read:w a", "a read:w", before=nest("write:w")), READERS),
    "repeated read": (nests_in_turn("read:w read:w", "write:w"),
                      nests_in_turn("read:a read:a", "write:a"), None),

    "holders use up a semaphore": (nests_in_turn("p:n a", "p:n a", "a p:n", before=TWO_UNITS),
                                   nests_in_turn("p:n a", "a p:n", before=TWO_UNITS), ROOM),
    "each gathers two units": (nests_in_turn("p:n p:n", "p:n p:n", before=TWO_UNITS),
                               nests_in_turn("p:n p:n", "p:n p:n", before=TWO_UNITS + " v:n"), None),
    "semaphore used as a signal": (nests_in_turn("p:a b", "b p:a"),
                                   in_turn("p:a lock:b unlock:b", "v:a " + nest("b p:a")), None),
    "lightswitch": (in_turn("p:m p:l v:l v:m", "p:l p:m v:l v:m"), in_turn(LIGHTSWITCH, LIGHTSWITCH),
                    None),

    "relock": (in_turn(nest("a b nap:a"), AB), in_turn(nest("a b nap:b"), AB), None),
    "relock under a semaphore": (in_turn(nest("a p:a nap:a"), nest("a p:a")),
                                 in_turn(nest("p:a a nap:a"), nest("p:a a")), None),

    "before or after the start": (f"start:1 {AB} set:1 join:1 | await:1 {BA}",
                                  f"{AB} start:1 join:1 | {BA}", APART),
    "before or after the join": (f"start:1 await:1 {AB} join:1 | {BA} set:1",
                                 f"start:1 join:1 {AB} | {BA}", APART),
    "grandchild": (f"start:1 join:1 await:1 {AB} join:2 | start:2 | {BA} set:1",
                   f"start:1 join:1 {AB} | start:2 join:2 | {BA}", APART),
    "both before and after": (f"{AB} start:1 await:1 {AB} join:1 | {BA} set:1",
                              f"{AB} start:1 join:1 {AB} | {BA}", APART),
    "phases of many rounds": (
        f"| {'barrier:2 ' * 200}{AB} set:1 barrier:2 | {BA} {'barrier:2 ' * 200}await:1 {BA} barrier:2",
        f"| loop:300 {AB} barrier:2 barrier:2 | loop:300 barrier:2 {BA} barrier:2", APART),
    "barrier with threads to spare": (
        f"| {AB} barrier:2 set:1 | barrier:2 await:1 {BA} | await:1 barrier:2 | await:1 barrier:2",
        f"start:1 start:2 join:1 join:2 start:3 start:4 join:3 join:4 | barrier:2 | barrier:2"
        f" | {AB} barrier:2 | barrier:2 {BA}", APART),
    "barrier of others": (f"| {AB} set:1 barrier:2 | barrier:2 | await:1 {BA}",
                          f"| {AB} barrier:2 | barrier:2 v:n | p:n {BA}", APART),
    "second poster": (f"| {AB} v:n | p:n {BA} set:1 | await:1 v:n", f"| {AB} v:n | p:n {BA}", APART),
    "semaphore that starts at one": (f"| {AB} set:1 v:a | await:1 p:a {BA}",
                                     f"| {AB} set:1 v:n | await:1 p:n {BA}", APART),
    "which post is taken": (f"| v:n {AB} v:n set:1 | await:1 p:n {BA} p:n",
                            f"| v:n {AB} v:n set:1 | await:1 p:n p:n {BA}", APART),
    "ping-pong": (f"| {AB} v:n set:1 p:o {AB} v:n set:2 | await:1 v:o await:2 p:n {BA} p:n",
                  f"| loop:50 {AB} v:n p:o | loop:50 p:n {BA} v:o", APART),
}


def functions(use):
    return [frame["function"] for frame in use["stack"]]


class Twins(PlayCase):
    def test_twins(self):
        with ThreadPoolExecutor(4) as pool:
            reports = {name: [pool.submit(self.play, script) for script in twins[:2]] for name, twins in TWINS.items()}
        for name, (flawed, sound) in reports.items():
            with self.subTest(name):
                self.assertIn("potential-deadlock", kinds(flawed.result()))
                self.assertNotIn("potential-deadlock", kinds(sound.result()))
                notes = findings(sound.result(), "lock-order")
                reason = TWINS[name][2]
                self.assertEqual([reason in note["reason"] for note in notes], [True] if reason else [])

    def test_the_algorithm_sets_a_rwlocks_policy(self):
        script = nests_in_turn("read:a a", "a read:a", "write:a")
        self.assertIn("potential-deadlock", kinds(self.play(script, rwlock="turnstile")))
        self.assertNotIn("potential-deadlock", kinds(self.play(script, rwlock="readers-first")))


class Findings(PlayCase):
    def test_steps_and_schedule(self):
        (finding,) = findings(self.play(nests_in_turn("b c", "a b", "c a")), "potential-deadlock")
        steps = finding["steps"]
        self.assertEqual([step["thread"] for step in steps], [2, 4, 3])
        for step, following in zip(steps, steps[1:] + steps[:1]):
            self.assertEqual(step["wants"]["lock"], following["holds"]["lock"])
        self.assertEqual([move.split()[2] for move in finding["schedule"]], ["takes"] * 3 + ["asks"] * 3)

    def test_a_queued_writer_asks_before_the_reader(self):
        (finding,) = findings(self.play(nests_in_turn("read:w read:w", "write:w")), "potential-deadlock")
        self.assertEqual([move.split()[1:3] for move in finding["schedule"]],
                         [["2", "takes"], ["3", "asks"], ["2", "asks"]])

    def cycles(self, *flags):
        report = self.observe(SITES, "three-sites", flags=flags)
        return report, {frozenset(functions(step["holds"])[1] for step in finding["steps"]): finding
                        for finding in findings(report, "potential-deadlock")}

    def test_one_finding_for_each_cycle_of_code_sites(self):
        _, cycles = self.cycles()
        self.assertEqual({sites: finding["count"] for sites, finding in cycles.items()},
                         {frozenset({"forward", "bounce"}): 2, frozenset({"forward", "recall"}): 1})
        _, again = self.cycles()
        self.assertEqual({s: f["id"] for s, f in cycles.items()}, {s: f["id"] for s, f in again.items()})

    def test_suppressing_one_lock_hides_no_other_in_the_same_code(self):
        for hidden, shown in ("inbox", {"drafts", "trash"}), ("trash", {"inbox", "outbox"}):
            rules = self.directory / "rules"
            rules.write_text(f"deadlock:^{hidden}$\n")
            report, cycles = self.cycles("--suppressions", rules)
            finding = cycles[frozenset({"forward", "bounce"})]
            self.assertEqual({step["holds"]["name"] for step in finding["steps"]}, shown)
            self.assertGreater(report["suppressed"], 0)

    def test_by_site(self):
        def verdict(scenario, *flags):
            return kinds(self.observe(SITES, scenario, flags=flags))

        self.assertEqual(verdict("kinds-inverted"), [])
        self.assertEqual(verdict("kinds-inverted", "--by-site"), ["potential-deadlock"])
        self.assertEqual(verdict("kinds-ordered", "--by-site"), [])

    def test_by_site_within_one_kind(self):
        flags = ["--by-site"]
        self.assertEqual(kinds(self.play(nests_in_turn("a b", "d c"), flags=flags)),
                         ["potential-deadlock"])
        self.assertEqual(kinds(self.play(nests_in_turn("a b", "c d"), flags=flags)), [])

    def test_merged_detail(self):
        for flawed, sound in ("flood-inverted", "flood-one-sided"), ("crowd-inverted", "crowd-ordered"):
            with self.subTest(flawed):
                self.assertIn("potential-deadlock", kinds(self.observe(SITES, flawed)))
                self.assertNotIn("potential-deadlock", kinds(self.observe(SITES, sound)))


class LargeGraphs(PlayCase):
    def bank(self, scenario, accounts=1000, threads=16, transfers=4000):
        return self.observe(BANK, scenario, accounts, threads, transfers, flags=["--top", "1"])

    def test_every_order_is_one_finding(self):
        report = self.bank("any-order")
        self.assertTrue(report["complete"], report["warnings"])
        self.assertEqual(kinds(report), ["potential-deadlock"])
        self.assertEqual(len(report["findings"][0]["steps"]), 2)
        self.assertGreater(report["findings"][0]["count"], 1000)

    def test_safe_graphs_are_searched_to_the_end(self):
        for scenario in "ordered", "ordered-then-closed", "ordered-after-setup", "gated":
            with self.subTest(scenario):
                report = self.bank(scenario)
                self.assertTrue(report["complete"], report["warnings"])
                self.assertNotIn("potential-deadlock", kinds(report))

    def test_long_ring(self):
        (finding,) = findings(self.bank("ring", 200, 200), "potential-deadlock")
        self.assertEqual(len(finding["steps"]), 200)
        self.assertEqual(kinds(self.bank("ring", 200, 199)), [])

    def test_a_search_cut_short_says_so(self):
        report = self.bank("two-shifts")
        self.assertNotIn("potential-deadlock", kinds(report))
        self.assertFalse(report["complete"])
        self.assertIn("cut short", report["warnings"][0])


if __name__ == "__main__":
    unittest.main()
