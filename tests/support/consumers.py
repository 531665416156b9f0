"""The real programs that read lockscope's output: a browser, a terminal and pprof."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
import urllib.error
import urllib.request

from harness import BUILD, LOCKSCOPE, TIME_LIMIT, Case, clean_environment, run

BANK = BUILD / "tests/report/bank"
LOCKPLAY = BUILD / "tests/support/lockplay"


def require(*programs):
    """Skips the test if a program is missing; with TEST_NO_SKIPS set, as in CI, fails it."""
    for program in programs:
        if not shutil.which(program):
            problem = f"{program} is not installed; ./bootstrap check installs it"
            raise (AssertionError if os.environ.get("TEST_NO_SKIPS") else unittest.SkipTest)(problem)


def eventually(look, accept):
    """What `look` returns, once `accept` takes it."""
    deadline = time.monotonic() + TIME_LIMIT / 2
    while not accept(seen := look()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting; last seen:\n{seen}")
        time.sleep(0.02)
    return seen


class ReportCase(Case):
    def lockscope(self, *arguments, status=0, **options):
        result = run(LOCKSCOPE, *arguments, **options)
        self.assertEqual(result.returncode, status, result.stderr)
        return result.stdout

    def recording(self, *command, **options):
        """A new directory with the traces of the command."""
        directory = self.scratch()
        self.record(*command, output=directory, **options)
        return directory

    def export(self, format_name, *arguments):
        path = self.scratch() / f"report.{format_name}"
        self.lockscope("report", "--format", format_name, "-o", path, *arguments)
        return path

    def graphviz(self, path):
        """The graph as Graphviz laid it out."""
        require("dot")
        result = run("dot", "-Tjson", path)
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        return json.loads(result.stdout)

    def pprof(self, *arguments):
        require("go")
        result = run("go", "tool", "pprof", *arguments)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout


class Tmux:
    """A command in a terminal of a private tmux server, which ends with the test."""

    def __init__(self, case, *command, columns=120, lines=30):
        require("tmux")
        self.socket = case.scratch() / "tmux"
        case.addCleanup(self.call, "kill-server")
        script = case.scratch() / "script"
        script.write_bytes(os.fsencode(
            f'{shlex.join(map(str, command))}; echo "status $?"; read -r line'))
        self.call("new-session", "-d", "-x", columns, "-y", lines, "sh", script)

    def call(self, *arguments):
        environment = clean_environment(LC_ALL="C.UTF-8", NO_COLOR="")
        return run("tmux", "-u", "-f", os.devnull, "-S", self.socket, *arguments,
                   env=environment).stdout

    def press(self, key):
        self.call("send-keys", key)

    def shows(self, pattern, *capture_flags):
        """The screen, once it matches."""
        return eventually(lambda: self.call("capture-pane", "-p", *capture_flags),
                          lambda screen: re.search(pattern, screen, re.MULTILINE))


class Browser:
    """Headless Chromium, through as much of the WebDriver protocol as the tests need."""

    FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
             "--disable-background-networking", "--disable-component-update",
             "--disable-dev-shm-usage", "--window-size=1280,1000"]

    def __init__(self, add_cleanup):
        require("chromium", "chromedriver")
        profile = tempfile.TemporaryDirectory(prefix="lockscope-test-", ignore_cleanup_errors=True)
        add_cleanup(profile.cleanup)
        driver = subprocess.Popen(["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True,
                                  env=clean_environment(TMPDIR=profile.name),
                                  start_new_session=True)
        add_cleanup(driver.__exit__, None, None, None)
        add_cleanup(os.killpg, driver.pid, signal.SIGKILL)
        port = next(match[1] for line in driver.stdout
                    if (match := re.search(r"successfully on port (\d+)", line)))
        self.url = f"http://127.0.0.1:{port}/session"
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        flags = [*self.FLAGS, f"--user-data-dir={profile.name}/profile"]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")
        self.url += "/" + self.call("", capabilities={"alwaysMatch": {
            "goog:chromeOptions": {"binary": shutil.which("chromium"), "args": flags},
            "goog:loggingPrefs": {"browser": "ALL"}}})["sessionId"]

    def call(self, path, **arguments):
        request = urllib.request.Request(self.url + path, json.dumps(arguments).encode(),
                                         {"Content-Type": "application/json"})
        try:
            with self.opener.open(request, timeout=TIME_LIMIT) as reply:
                return json.load(reply)["value"]
        except urllib.error.HTTPError as error:
            raise AssertionError(json.load(error)["value"]["message"]) from None

    def devtools(self, command, **parameters):
        return self.call("/goog/cdp/execute", cmd=command, params=parameters)

    def open(self, path, scheme="light"):
        self.devtools("Emulation.setEmulatedMedia",
                      features=[{"name": "prefers-color-scheme", "value": scheme}])
        self.call("/url", url=path.as_uri())

    def evaluate(self, expression, *arguments):
        return self.call("/execute/sync", script=f"return {expression}", args=arguments)

    def texts(self, selector):
        return self.evaluate("[...document.querySelectorAll(arguments[0])].map(e => e.textContent)",
                             selector)

    def element(self, selector, text=""):
        found = self.evaluate("[...document.querySelectorAll(arguments[0])]"
                              ".find(e => e.textContent.includes(arguments[1]))", selector, text)
        assert found, f"no {selector} with '{text}'"
        return found

    def click(self, selector, text=""):
        """Presses the mouse on the middle of an element, or halfway along a path."""
        x, y = self.evaluate("""((element) => {
            element.scrollIntoView({block: "center"});
            const box = element.getBoundingClientRect();
            const point = element.getPointAtLength?.(element.getTotalLength() / 2)
                .matrixTransform(element.getScreenCTM());
            return point ? [point.x, point.y] : [box.x + box.width / 2, box.y + box.height / 2];
        })(arguments[0])""", self.element(selector, text))
        self.call("/actions", actions=[{"type": "pointer", "id": "mouse", "actions": [
            {"type": "pointerMove", "x": round(x), "y": round(y), "duration": 0},
            {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0}]}])

    def type(self, selector, keys):
        (reference,) = self.element(selector).values()
        self.call(f"/element/{reference}/value", text=keys)

    def complaints(self):
        """Script errors and refused requests since the last call."""
        return [entry["message"] for entry in self.call("/se/log", type="browser")]
