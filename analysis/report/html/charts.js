// Waits by length, and waits over time.

function histogramView(title, figures) {
  const used = Object.keys(figures.buckets).map(Number);
  if (!used.length) return null;
  const starts = data.bucketStarts;
  const margin = Math.max(2, Math.ceil((32 - (Math.max(...used) - Math.min(...used))) / 2));
  const first = Math.max(0, Math.min(...used) - margin);
  const end = Math.min(starts.length, Math.max(...used) + 1 + margin);
  const tallest = Math.max(...Object.values(figures.buckets));
  const bars = starts.slice(first, end).map((start, i) => {
    const count = figures.buckets[first + i] ?? 0;
    const height = count ? `max(2px, ${(100 * count) / tallest}%)` : "0";
    return html("div", { title: `${counted(count, "wait")} from ${duration(start || 1)}` },
      html("i", { style: `height: ${height}` }));
  });
  const startAt = (share) => starts[Math.min(Math.round(first + share * (end - first)), starts.length - 1)];
  return html("figure.histogram", {},
    html("h4", {}, title, html("span.remark", {},
      ` ${counted(figures.contended, "wait")}, ${duration(figures.wait)} in all;`,
      ` p50 ${duration(figures.p50)}, p99 ${duration(figures.p99)}, max ${duration(figures.max)}`)),
    html("div.bars", {}, bars),
    axisView(startAt));
}

function axisView(timeAt) {
  return html("div.axis", {}, [0, 0.25, 0.5, 0.75, 1].map(
    (share) => html("span", {}, timeAt(share) ? duration(timeAt(share)) : "0")));
}

// The last slice is as wide as the part of it that the run covered.
function sliceView(process, thread, slice) {
  const length = Math.min(process.slice, process.duration - slice * process.slice);
  const [contended, idle] = [thread.contended[slice], thread.idle[slice]];
  const height = (ns) => `height: ${Math.min(100, (100 * ns) / length)}%`;
  const when = slice ? duration(slice * process.slice) : "the start";
  return html("div", {
    style: `flex: ${length / process.slice}`,
    title: `From ${when}: contended ${duration(contended)}, idle ${duration(idle)}`,
  }, idle && html("i.idle", { style: height(idle) }),
  contended && html("i", { style: height(contended) }));
}

function laneView(process, thread) {
  const slices = Math.min(thread.idle.length, Math.ceil(process.duration / process.slice));
  return html("div.lane", {},
    html("span", { title: thread.name }, thread.name),
    html("div.bars", {}, Array.from({ length: slices }, (_, i) => sliceView(process, thread, i))),
    html("span.total", {}, duration(thread.wait)));
}

function timelineView(process) {
  const omitted = process.threadCount - process.threads.length;
  return html("div.card.timeline", {},
    html("h4", {}, `${process.program} (pid ${process.pid})`),
    growingList(process.threads, 16, "thread", (thread) => laneView(process, thread)),
    html("div.lane", {}, html("span"), axisView((share) => share * process.duration)),
    html("p.legend", {}, html("span.key.contended", {}, "contention"),
      html("span.key.idle", {}, "idle: conditions, joins and signals"),
      omitted && html("span", {}, `${counted(omitted, "thread")} that waited less, or never, left out`)));
}

function drawTimelines(section) {
  const processes = processesByWaiting.filter((process) => process.threads.length);
  section.append(processes.length
    ? growingList(processes, 3, "trace", timelineView)
    : empty("No thread waited."));
}
