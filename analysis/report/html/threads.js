// Where the last look found each thread, with equal stacks grouped and idle threads last.

function threadGroupView({ threads, doing, stack, waited, idle }) {
  return html("details.use", { open: !idle },
    html("summary", {},
      html("b", {}, threads.length > 1 ? counted(threads.length, "thread") : threads[0]), ` ${doing}`,
      html("span.remark", {}, waited && `, for ${duration(waited)}`,
        idle && callersOf(stack).length && `, at ${callersOf(stack)[0].name}`)),
    threads.length > 1 && html("p.hint", {}, threads.join(", ")),
    stackView(stack));
}

function drawThreads(section) {
  section.append(growingList(data.processes.filter((process) => process.now), 5, "trace",
    (process) => html("div.card", {}, html("h4", {}, `${process.program} (pid ${process.pid})`),
      growingList(process.now, 20, "group", threadGroupView))));
}
