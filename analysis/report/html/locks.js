// The table of locks. It draws one page at a time, so its size does not matter.

const PAGE_SIZE = 15;

const countOrNothing = (count) => (count ? number(count) : NOTHING);
const withoutType = ({ name, type }) => (name.startsWith(`${type} `) ? name.slice(type.length + 1) : name);
const contendedShare = (contended, acquisitions) => contended / Math.max(contended, acquisitions, 1);
const collator = new Intl.Collator("en", { numeric: true });

const COLUMNS = [
  { title: "Lock", value: withoutType },
  { title: "Type", value: (lock) => lock.type },
  { title: "Waited", value: (lock) => lock.figures.wait, format: (ns, lock) => estimate(ns, lock.waiting.blame?.sampled) },
  locks.some((lock) => lock.waiting.critical)
    && { title: "Critical", value: (lock) => lock.waiting.critical ?? 0, format: duration },
  { title: "Acquired", value: (lock) => lock.acquisitions, format: number },
  { title: "Contended", value: (lock) => contendedShare(lock.figures.contended, lock.acquisitions),
    format: percent },
  { title: "Failed tries", value: (lock) => lock.figures.tries, format: countOrNothing },
  { title: "p50", value: (lock) => lock.figures.p50, format: duration },
  { title: "p99", value: (lock) => lock.figures.p99, format: duration },
  { title: "Max", value: (lock) => lock.figures.max, format: duration },
  { title: "Hold", value: (lock) => lock.hold, format: duration },
  { title: "Fairness", value: (lock) => lock.waiting.fairness ?? 0,
    format: (index) => (index ? index.toFixed(2) : NOTHING) },
].filter(Boolean);

function blameList(title, part, sampled, describe) {
  if (!part?.total) return null;
  const share = (ns) => [html("b", {}, estimate(ns, sampled)), ` (${percent(ns / part.total)}) `];
  const list = growingList(part.sums, 2, "function", (entry) => html("div.use", {},
    html("p", {}, share(entry.ns), describe(entry),
      entry.stacks > 1 && html("span.remark", {}, `; the largest of ${counted(entry.stacks, "stack")}`)),
    stackView(entry.stack)));
  return html("div", {}, html("h4", {}, title), list,
    part.rest >= 0.01 * part.total && html("p.rest", {}, share(part.rest), "is unattributed"));
}

function lockFacts(lock) {
  const { serial, overtaken, modes } = lock.waiting;
  const process = data.processes[lock.process];
  const modeFact = (name, { acquisitions, contended, tries }) => `${name}: ${number(acquisitions)}, `
    + `${percent(contendedShare(contended, acquisitions))} contended, failed tries: ${number(tries)}.`;
  return [
    `In ${process.program}${lock.isSum ? "" : ` (pid ${process.pid})`}, run by ${lock.algorithm}.`,
    lock.waiting.blame?.sampled && "Its figures are estimates from sampling.",
    lock.waiting.unsure && "It may be a lock: its use could not be told.",
    lock.nativeReason && `It stayed native: ${lock.nativeReason}.`,
    lock.count > 1 && `This row sums ${counted(lock.count, lock.isSum ? "lock" : "short-lived lock")}.`,
    modes.length > 1 && `${modeFact("Writes", modes[1])} ${modeFact("Reads", modes[2])}`,
    overtaken && `One wait was overtaken ${counted(overtaken, "time")}.`,
    serial >= 0.01 && `${percent(serial)} of the work is done while holding it, so by Amdahl's law no `
      + `number of threads beats one by more than ${(1 / serial).toFixed(1)}×, assuming that this `
      + "share stays the same.",
  ].filter(Boolean).join(" ");
}

function blameView({ holders, wakers, waiters, sampled }) {
  const caused = ({ thread, count }) => (thread
    ? `caused by ${thread}, last in ${counted(count, "round")}` : "of waiting caused");
  const calls = ({ count }) => (sampled ? "of waiting" : `in ${counted(count, "call")}`);
  return html("div.uses", {},
    blameList(holders?.sums[0]?.thread ? "Last arrivals" : "Holders", holders, sampled, caused),
    wakers?.sums.length && blameList("Wakers", wakers, sampled, () => "of waiting ended"),
    blameList("Waiters", waiters, sampled, calls));
}

function lockDetail(lock) {
  const [all, writes, reads] = lock.waiting.modes;
  const site = stackView(lock.site);
  return html("div.detail", {},
    html("p", {}, lockFacts(lock), " ",
      lock.isSum && html("button.more", { onclick: () => lockTable.showMembers(lock) }, "Show each")),
    html("div.uses", {}, writes
      ? [histogramView("Writes", writes), histogramView("Reads", reads)]
      : histogramView("Waits by length", all)),
    lock.waiting.blame && blameView(lock.waiting.blame),
    site && html("div", {}, html("h4", {}, "Created or first used"), site));
}

class LockTable {
  idle = false;
  grouped = true;
  within = null; // the group whose locks alone are shown
  column = COLUMNS[2];
  descending = true;
  page = 0;
  chosen = null;

  filter = html("input", {
    id: "filter", type: "search", placeholder: "Filter by name, type or algorithm",
    "aria-label": "Filter", oninput: () => this.select(),
  });
  tabs = html("div.tabs");
  table = html("table");
  pager = html("div.pager");

  drawInto(section) {
    section.append(html("div.card.table", {}, html("div.tools", {}, this.tabs, this.filter),
      html("div.scroll", {}, this.table), this.pager));
    this.select();
  }

  select() {
    const words = this.filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (lock) => words.every((word) => (
      `${lock.name} ${lock.type} ${lock.algorithm}`.toLowerCase().includes(word)));
    const { value, format } = this.column;
    const compare = format ? (a, b) => a - b : collator.compare;
    const sign = this.descending ? -1 : 1;
    this.rows = (this.grouped ? groups : locks)
      .filter((lock) => !this.within || lock.group === this.within.group)
      .filter((lock) => Boolean(lock.idle) === this.idle && matches(lock))
      .sort((a, b) => sign * compare(value(a), value(b)));
    this.turnTo(0);
  }

  sortBy(column) {
    this.descending = column === this.column ? !this.descending : Boolean(column.format);
    this.column = column;
    this.select();
  }

  show(settings) {
    Object.assign(this, { within: null }, settings);
    this.select();
  }

  showMembers(group) {
    this.show({ grouped: false, within: group });
  }

  toggle(lock) {
    this.chosen = lock === this.chosen ? null : lock;
    this.turnTo(this.page);
  }

  reveal(id) {
    const lock = locks.find((each) => each.id === id);
    if (!lock) return;
    this.chosen = groupOf(lock);
    this.filter.value = "";
    this.show({ grouped: true, idle: Boolean(lock.idle) });
    this.turnTo(Math.floor(this.rows.indexOf(this.chosen) / PAGE_SIZE));
  }

  heading(column) {
    const order = this.descending ? "descending" : "ascending";
    return html(column.format ? "th.figure" : "th", { "aria-sort": column === this.column && order },
      html("button", { onclick: () => this.sortBy(column) }, column.title));
  }

  row(lock) {
    const isChosen = lock === this.chosen;
    const cells = COLUMNS.slice(1).map(({ value, format }) => (
      format ? html("td.figure", {}, format(value(lock), lock)) : html("td", {}, value(lock))));
    const name = html("td.lock", { title: lock.name },
      withoutType(lock).split(/(?<=::)/).map((part) => [part, html("wbr")]),
      lock.hint && html("span.remark", {}, ` ${lock.hint}`),
      lock.count > 1 && html("span.remark", {}, ` ×${number(lock.count)}`),
      lock.nativeReason && html("span.remark", {}, " (stayed native)"));
    return [
      html(isChosen ? "tr.entry.chosen" : "tr.entry", pressable(() => this.toggle(lock)), name, cells),
      isChosen && html("tr", {}, html("td", { colspan: COLUMNS.length }, lockDetail(lock))),
    ];
  }

  turnTo(page) {
    this.page = page;
    const first = page * PAGE_SIZE;
    const shown = this.rows.slice(first, first + PAGE_SIZE);
    const turn = (title, step, disabled) => html("button",
      { id: title.toLowerCase(), disabled, onclick: () => this.turnTo(page + step) }, title);
    const range = `${number(first + 1)}–${number(first + shown.length)} of ${number(this.rows.length)}`;

    replaceContent(this.tabs,
      tabs([["Locks and barriers", false], ["Idle waits", true]], this.idle, (idle) => this.show({ idle })),
      sums.size && html("span.apart", {}, tabs([["Groups", true], ["Single locks", false]], this.grouped,
        (grouped) => this.show({ grouped }))));
    replaceContent(this.table,
      html("thead", {}, html("tr", {}, COLUMNS.map((column) => this.heading(column)))),
      html("tbody", {}, shown.map((lock) => this.row(lock))));
    replaceContent(this.pager,
      html("span", {}, shown.length ? range : "None",
        data.omittedLocks && `; ${number(data.omittedLocks)} that waited less left out (--top N)`),
      turn("Previous", -1, page === 0), turn("Next", 1, first + PAGE_SIZE >= this.rows.length));
  }
}

const lockTable = new LockTable();
