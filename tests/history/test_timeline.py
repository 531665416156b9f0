"""The timeline: on the page in headless Chromium, and as trace events."""

import json
import re
import unittest

from consumers import Browser, ReportCase
from harness import BUILD

SHAPES = BUILD / "tests/history/shapes"
TIMELINE = "document.querySelector('.history').timeline"


class Page(ReportCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser(cls.addClassCleanup)

    def tearDown(self):
        self.assertEqual(self.browser.complaints(), [])

    def mouse(self, *points):
        """Presses at the first point of the canvas, and releases at the last."""
        left, top = self.browser.evaluate(f"""((canvas) => {{
            canvas.scrollIntoView({{block: "center"}});
            return [canvas.getBoundingClientRect().x, canvas.getBoundingClientRect().y];
        }})({TIMELINE}.canvas)""")
        first, *rest = ({"type": "pointerMove", "x": round(left + x), "y": round(top + y)}
                        for x, y in points)
        self.browser.call("/actions", actions=[{"type": "pointer", "id": "mouse", "actions": [
            first, {"type": "pointerDown", "button": 0}, *rest, {"type": "pointerUp", "button": 0}]}])

    def view(self):
        return self.browser.evaluate(f"[{TIMELINE}.from, {TIMELINE}.to]")

    def test_a_click_shows_both_stacks_and_the_view_zooms_and_pans(self):
        page = self.browser
        page.open(self.export("html", self.recording(SHAPES, "straggler")))
        self.assertIn("critical path", page.texts(".history .legend")[0])
        self.mouse(page.evaluate(f"""((line) => {{
            line.draw();
            const row = line.rows.findLast((row) => row.path.length && row.locks.length > 20);
            const wait = row.locks.reduce((a, b) => (b.end - b.start > a.end - a.start ? b : a));
            return [line.x((wait.start + wait.end) / 2), line.y(row) + 8];
        }})({TIMELINE})"""))
        self.assertRegex(page.texts(".history .detail h4")[0], "waited .* for hot_lock")
        waiter, holder = page.texts(".history .detail .stack")
        self.assertIn("straggle", waiter)
        self.assertIn("flush", holder)

        _, whole = self.view()
        page.click(".history button", "Zoom in")
        page.click(".history button", "Zoom in")
        start, end = self.view()
        self.assertAlmostEqual((end - start) / whole, 0.25)
        direction = 1 if start > whole / 3 else -1
        self.mouse((600, 40), (600 + 100 * direction, 40))
        self.assertLess((self.view()[0] - start) * direction, 0)

    def test_a_redraw_of_100000_waits_paints_each_pixel_once(self):
        path = self.export("html", self.recording(SHAPES, "server", 0.1, 0.1))
        head, text, tail = re.fullmatch(r'(.*<script[^>]*id="data"[^>]*>)(.*?)(</script>.*)',
                                        path.read_text(), re.DOTALL).groups()
        data = json.loads(text)
        process = data["processes"][0]
        step = process["duration"] // 25000
        process["history"]["waits"] = [
            field for i in range(100000)
            for field in (i // 4 * step, step // 2, 0, 2 + i % 4, 1, 0, 0, 0, 0)]
        path.write_text(head + json.dumps(data).replace("<", "\\u003c") + tail)
        self.browser.open(path)
        bars, width, ms = self.browser.evaluate(f"""((line) => {{
            const pen = line.canvas.getContext("2d");
            const fillRect = pen.fillRect.bind(pen);
            let bars = 0;
            pen.fillRect = (...box) => {{ bars++; fillRect(...box); }};
            const began = performance.now();
            line.draw();
            return [bars, line.width, performance.now() - began];
        }})({TIMELINE})""")
        print(f"a redraw painted {bars} bars in {ms:.1f} ms")
        self.assertTrue(width < bars <= 4 * width, (bars, width))


class TraceEvents(ReportCase):
    def test_flows_lead_from_the_waker_into_the_wait(self):
        path = self.export("trace-event", self.recording(SHAPES, "pipeline"))
        events = json.loads(path.read_text())["traceEvents"]
        slices = {}
        for event in events:
            if event["ph"] == "X":
                slices.setdefault(event["tid"], []).append(event)

        def enclosing(flow):
            return [event for event in slices[flow["tid"]]
                    if event["ts"] <= flow["ts"] <= event["ts"] + event["dur"]]

        starts = {event["id"]: event for event in events if event["ph"] == "s"}
        pairs = set()
        for end in (event for event in events if event["ph"] == "f"):
            start = starts.pop(end["id"])
            self.assertLessEqual(start["ts"], end["ts"])
            self.assertTrue(enclosing(start))
            pairs |= {(wait["name"], wait["args"].get("from", "")) for wait in enclosing(end)
                      if "args" in wait}
        self.assertEqual(starts, {})
        self.assertTrue(any(name == "waits for hot_lock" and "flush" in source for name, source in pairs))
        self.assertTrue(any(name == "waits on full[1]" and "transform" in source for name, source in pairs))
        self.assertIn("critical path", [event["args"]["name"] for event in events if event["ph"] == "M"])


if __name__ == "__main__":
    unittest.main()
