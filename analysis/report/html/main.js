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

drawSummary(byId("summary"));
drawFindings(byId("findings"));
drawGraph(byId("order"));
lockTable.drawInto(byId("locks"));
drawFlames(byId("flames"));
drawTimelines(byId("time"));
