// The verdict, and a card for each finding.

function drawSummary(section) {
  const { totals } = data;
  const hasCommand = !data.next.startsWith("lockscope report");
  fill(section, {}, [
    html(`h1.${data.tone}`, {}, data.verdict),
    growingList(data.processes, 3, "trace", (process) => html("p.hint", {}, process.label)),
    data.warnings.map((warning) => html("p.warning", {}, warning)),
    html("div.statistics.card", {},
      statistic("threads", number(totals.threads)),
      statistic("locks", number(totals.locks)),
      statistic("acquisitions", number(totals.acquisitions)),
      statistic("lost to contention", duration(totals.contended)),
      statistic("idle, not contention", duration(totals.idle))),
    hasCommand && html("p.next", {}, "Next", html("code", {}, data.next)),
  ]);
}

function findingBody(finding) {
  const process = data.processes[finding.process];
  const cases = finding.count > 1 ? `, ${counted(finding.count, "case")}` : "";
  const contended = finding.lock && contendedLocks.find((lock) => lock.id === finding.lock);
  return html("div.body", {},
    finding.reason && html("p", {}, finding.reason),
    contended ? blameView(contended)
      : growingList(finding.steps, 3, "thread", (step) => stepView(step, finding.kind !== "misuse")),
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
