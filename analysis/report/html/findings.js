// The verdict, and a card for each finding.

// The first screen names the top lock, also when it is no finding.
function topLockLine() {
  const [top] = groups.filter((group) => !group.idle && group.figures.wait)
    .sort((a, b) => b.figures.wait - a.figures.wait);
  return top && html("p.top", {}, "Most waited for: ",
    html("a.lock", { href: "#locks", onclick: () => lockTable.reveal(top.id) }, top.name),
    html("span.remark", {}, top.count > 1 && ` ×${number(top.count)}`,
      `, ${estimate(top.figures.wait, top.waiting.blame.sampled)}`,
      ` (${percent(top.figures.wait / data.totals.contended)} of all contention)`));
}

function drawSummary(section) {
  const { totals } = data;
  const hasCommand = !data.next.startsWith("lockscope report");
  fill(section, {}, [
    html(`h1.${data.tone}`, {}, data.verdict),
    growingList(processesByWaiting, 3, "trace", (process) => html("p.hint", {}, process.label)),
    data.window && html("p.hint", {}, data.window),
    growingList(data.warnings, 3, "warning", (warning) => html("p.warning", {}, warning)),
    data.missingSymbols && html("p.warning", {}, data.missingSymbols),
    totals.traced && html("div.statistics.card", {},
      statistic("threads", number(totals.threads)),
      statistic("locks", number(totals.locks)),
      statistic("acquisitions", number(totals.acquisitions)),
      statistic("lost to contention", duration(totals.contended)),
      statistic("idle, not contention", duration(totals.idle))),
    topLockLine(),
    hasCommand && html("p.next", {}, "Next", html("code", {}, data.next)),
  ]);
}

function findingBody(finding) {
  const process = data.processes[finding.process];
  const cases = finding.count > 1 ? `, ${counted(finding.count, "case")}` : "";
  return html("div.body", {},
    finding.impact && html("p", {}, finding.impact),
    finding.reason && html("p", {}, finding.reason),
    waitGraph(finding),
    finding.blame ? blameView(finding.blame)
      : growingList(finding.steps, 4, "thread", (step) => stepView(step, finding.kind !== "misuse")),
    finding.schedule.length && html("div.step", {}, html("h4", {}, "This schedule hangs"),
      html("ol", {}, finding.schedule.map((move) => html("li", {}, move)))),
    finding.advice && html("p.advice", {}, html("b", {}, "Try: "), finding.advice),
    html("p.hint", {}, `${process.program}, pid ${process.pid}, id ${finding.id}${cases}`));
}

function findingCard(finding) {
  const isWorst = finding === data.findings[0] && finding.tone !== "note";
  return html(`details.card.finding.${finding.tone}`, { open: isWorst },
    html("summary", {}, html("span.badge", {}, finding.kind), html("span", {}, finding.summary)),
    findingBody(finding));
}

function drawFindings(section) {
  section.append(data.findings.length
    ? growingList(data.findings, 10, "finding", findingCard)
    : empty("There are no findings."));
}
