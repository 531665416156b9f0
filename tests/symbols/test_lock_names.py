"""Locks are called what their authors call them, and wrappers are passed over."""

import shutil
import unittest

from harness import BUILD, LOCKSCOPE, SOURCE, Case, run

PROGRAMS = BUILD / "tests/symbols"
VARIABLES = ["forks[0]", "forks[1]", "grid[1][2]", "stripes[3]", "bank.accounts[2].guard"]
MEMBERS = ["Journal::pen", "Peer::routes", "Session::drained", "Session::inbox_mutex",
           "Session::outbox_mutex", "Shard::lock", "Table::writers", "queue_t::head", "queue_t::tail"]
OTHERS = ["mutex doors[index] first used at lambda in serve", "mutex first used at Scheduler::run",
          *["mutex first used at Pair::take_both"] * 2]


class Members(Case):
    def names(self, *arguments):
        return [lock["name"] for lock in self.report(*arguments, self.directory)["locks"]]

    def assert_all_named(self, names):
        self.assertCountEqual([name.split(" (")[0] for name in names], [*VARIABLES, *MEMBERS, *OTHERS])

    def test_elements_members_and_lambdas(self):
        self.record(PROGRAMS / "members")
        self.assert_all_named(self.names())
        symbols = {lock["name"]: lock["symbol"] for lock in self.report()["locks"]}
        self.assertEqual(symbols["forks[0]"], "forks")
        self.assertRegex(symbols["forks[1]"], r"^forks\+0x(28|30)$")
        self.assertRegex(symbols["Shard::lock"], r"^mutex first used at Cache::touch \(members.cc")

    def test_without_the_source_a_name_is_right_or_not_given(self):
        program, sources = self.scratch() / "members", SOURCE / "tests/symbols"
        built = run("g++", "-std=c++17", "-g", "-pthread", f"-ffile-prefix-map={sources}=/gone",
                    "-o", program, sources / "members.cc")
        self.assertEqual(built.returncode, 0, built.stderr)
        self.record(program)
        guessed, known = self.names(), self.names("--source-dir", sources)
        self.assert_all_named(known)
        self.assertLessEqual({*VARIABLES, "Table::writers"}, set(guessed))
        if int(run("g++", "-dumpversion").stdout.split(".")[0]) > 10:
            self.assertIn("Peer::routes", guessed)
        for guess, name in zip(guessed, known):
            self.assertTrue(guess == name or " at " in guess, (guess, name))

    def test_a_suppression_matches_every_name_of_a_lock(self):
        self.record(BUILD / "tests/support/lockplay",
                    "lock:b lock:c unlock:c unlock:b lock:c lock:b unlock:b unlock:c")
        lock, rules = self.report()["locks"][0], self.scratch() / "rules"
        for name, left in ("mutexes[7]", 1), (lock["name"], 0), (lock["symbol"], 0):
            rules.write_text(f"lock-order:^{name}$\n")
            self.assertEqual(len(self.report("--suppressions", rules, self.directory)["findings"]), left)


class Wrappers(Case):
    def holders(self):
        return {group["name"]: [holder["function"] for holder in group["holders"]]
                for group in self.report()["groups"]}

    def test_locks_that_one_function_makes_go_by_its_callers(self):
        self.record(PROGRAMS / "wrapped", "make")
        self.assertCountEqual([lock["name"].split(" (")[0] for lock in self.report()["locks"]],
                              ["mutex cache created at open_cache",
                               "mutex logger created at open_log"])

    def test_they_differ_in_a_stripped_program_too(self):
        program = shutil.copy(PROGRAMS / "wrapped", self.scratch())
        run("strip", program)
        self.record(program, "make")
        self.assertEqual(len({lock["name"] for lock in self.report()["locks"]}), 2)

    def test_a_function_that_takes_unrelated_locks_is_passed_over(self):
        self.record(PROGRAMS / "wrapped", "pass")
        self.assertEqual(self.holders(), {"red": ["paint"], "green": ["erase"], "blue": ["scroll"]})
        self.assertNotIn("seize (", run(LOCKSCOPE, "report", self.directory).stdout)

    def test_a_function_that_takes_one_lock_is_not(self):
        self.record(PROGRAMS / "wrapped", "share")
        self.assertEqual(self.holders(), {"red": ["seize"]})


if __name__ == "__main__":
    unittest.main()
