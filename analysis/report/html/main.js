// Draws the page.

function toggleTheme() {
  const root = document.documentElement;
  root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
}

const byId = (id) => document.getElementById(id);

document.title = printable(`lockscope: ${data.processes[0]?.program ?? "no trace"}`);
document.documentElement.dataset.theme =
  matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
byId("theme").addEventListener("click", toggleTheme);

function removeSection(id) {
  byId(id).remove();
  document.querySelector(`nav [href="#${id}"]`).remove();
}

drawSummary(byId("summary"));
drawFindings(byId("findings"));
drawThreads(byId("threads"));
drawGraph(byId("order"));
lockTable.drawInto(byId("locks"));
drawFlames(byId("flames"));
drawHistories(byId("timeline"));
drawTimelines(byId("time"));

if (!data.processes.some((process) => process.history)) removeSection("timeline");
if (!data.processes.some((process) => process.now)) removeSection("threads");

// A look at a process that was not recorded has nothing for these.
if (!data.totals.traced) ["order", "time"].forEach(removeSection);
if (!data.totals.traced && !locks.length) ["locks", "flames"].forEach(removeSection);
