"""The HTML report in headless Chromium, with real clicks."""

import unittest

from consumers import BANK, LOCKPLAY, Browser, ReportCase
from inspected import inspection


class Html(ReportCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser(cls.addClassCleanup)

    def tearDown(self):
        self.assertEqual(self.browser.complaints(), [])

    def open(self, *acts, scheme="light"):
        self.browser.open(self.export("html", self.recording(BANK, *acts)), scheme)
        return self.browser

    def rows(self):
        return self.browser.texts("tr.entry td.lock")

    def test_it_needs_no_other_file(self):
        page = self.open("transfers", "audit=10")
        self.assertIn("1 potential deadlock", page.texts("h1")[0])
        self.assertEqual(page.evaluate("performance.getEntriesByType('resource').length"), 0)
        self.assertEqual(page.texts("[src], link, [href]:not([href^='#'])"), [])

    def test_a_click_on_an_edge_shows_both_stacks(self):
        page = self.open("transfers")
        self.assertEqual(len(page.texts(".edge.bad")), 2)
        threads = set()
        for edge in 1, 2:
            page.click(f"g.edge:nth-of-type({edge}) .line")
            held, wanted = page.texts("#edge .stack")
            self.assertIn("debit(from.mutex)", held)
            self.assertIn("credit(to.mutex)", wanted)
            threads |= set(page.texts("#edge h4"))
        self.assertEqual(threads, {"thread 2", "thread 3"})

    def test_the_table_sorts_filters_and_opens(self):
        page = self.open("audit=10", "archive=10", "branches=1")
        page.click("th button", "Lock")
        ascending = self.rows()
        self.assertEqual(ascending, sorted(ascending))
        page.click("th button", "Lock")
        self.assertEqual(self.rows(), ascending[::-1])
        page.click("tr.entry", "Account::mutex")
        self.assertEqual(page.texts(".histogram"), [])
        page.type("#filter", "LEDGER")
        self.assertEqual(self.rows(), ["ledger_lock"])
        page.click("tr.entry")
        self.assertIn("1 wait,", page.texts(".histogram")[0])
        self.assertRegex(page.texts(".detail")[0], "Holders.*bank::audit.*Waiters.*bank::deposit")

    def test_flame_graphs_zoom(self):
        page = self.open("audit=30", "archive=30")
        self.assertIn("bank::audit", page.texts(".holders .flame"))
        self.assertIn("bank::deposit", page.texts(".waiters .flame"))
        page.click(".holders .flame", "ledger_lock")
        self.assertEqual(page.texts(".holders .leaf"), ["ledger_lock"])
        page.click(".holders .flame", "all")
        self.assertEqual(len(page.texts(".holders .leaf")), 2)

    def test_flame_graphs_search_and_turn_over(self):
        page = self.open("audit=30", "archive=30")
        page.type("#flame-search", "DEPOSIT")
        self.assertEqual(page.texts(".flame.match"), ["bank::deposit"])
        self.assertIn("100% matches", page.texts("#flames h4")[1])
        self.assertEqual(page.texts(".holders .flame")[1], "main")
        page.click("#flames .tabs button", "Bottom-up")
        self.assertRegex(" ".join(page.texts(".holders .flame")[1:4]), r"^\w+_lock bank::audit main")

    def test_a_group_opens_into_its_locks(self):
        page = self.open("branches=3", "audit=1")
        page.click("tr.entry", "×3")
        page.click(".detail button", "Show each")
        self.assertEqual(self.rows(), ["bank::Account::mutex"] * 3)

    def test_a_graph_without_a_cycle_is_merged_and_folded(self):
        script = " ".join(f"read:a lock:{name} unlock:{name} leave:a" for name in "abcdef")
        self.browser.open(self.export("html", self.recording(LOCKPLAY, script)))
        self.assertCountEqual(self.browser.texts("#order details:not([open]) .node text"),
                         ["mutexes[] ×6", "rwlocks[0]"])

    def test_an_inspection_has_its_graph_and_threads_and_no_empty_section(self):
        self.browser.open(inspection(self, "html"))
        self.assertEqual(self.browser.texts("h2"), ["Findings", "Threads"])
        self.assertLessEqual({"mutexes[0]", "mutexes[1]"}, set(self.browser.texts(".wait title")))
        self.assertRegex(" ".join(self.browser.texts("#threads summary")), r"waiting for mutexes\[1\]")

    def test_the_timeline_shows_who_waited(self):
        page = self.open("audit=30")
        self.assertEqual(page.texts(".lane:has(i:not(.idle)) > span:first-child"), ["thread 2"])

    def test_the_theme_follows_the_system_until_it_is_switched(self):
        def is_dark():
            colour = self.browser.evaluate("getComputedStyle(document.body).backgroundColor")
            return int(colour.removeprefix("rgb(").split(",")[0]) < 128

        for scheme in "light", "dark":
            page = self.open("transfers", scheme=scheme)
            self.assertEqual(is_dark(), scheme == "dark")
            page.click("#theme")
            self.assertEqual(is_dark(), scheme != "dark")

    def test_100000_locks_are_all_within_reach_of_a_small_page(self):
        page = self.open("branches=100000", "audit=1")
        self.assertEqual(self.rows(), ["ledger_lock", "bank::Account::mutex ×100,000"])
        page.click(".tabs button", "Single locks")
        self.assertIn("of 100,001", page.texts(".pager span")[0])
        page.click("th button", "Acquired")
        self.assertEqual(page.texts("tr.entry td")[page.texts("th").index("Acquired")], "777")
        page.click("#next")
        self.assertRegex(page.texts(".pager span")[0], "^16–30")
        self.assertLess(page.evaluate("document.querySelectorAll('*').length"), 2000)
        page.type("#filter", "ledger")
        self.assertEqual(self.rows(), ["ledger_lock"])


if __name__ == "__main__":
    unittest.main()
