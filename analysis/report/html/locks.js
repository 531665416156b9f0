// The table of locks. It draws one page at a time, so its size does not matter.

const PAGE_SIZE = 15;

const countOrNothing = (count) => (count ? number(count) : NOTHING);
const withoutType = ({ name, type }) => (name.startsWith(`${type} `) ? name.slice(type.length + 1) : name);
const contendedShare = (contended, acquisitions) => contended / Math.max(contended, acquisitions, 1);
const collator = new Intl.Collator("en", { numeric: true });

const COLUMNS = [
  { title: "Lock", value: withoutType },
  { title: "Type", value: (lock) => lock.type },
  { title: "Waited", value: (lock) => lock.figures.wait, format: duration },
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
];

function blameList(lock, title, entries, describe) {
  if (!entries.length) return null;
  return html("div", {}, html("h4", {}, title), growingList(entries, 3, "stack",
    (entry) => html("div.use", {},
      html("p", {}, html("b", {}, duration(entry.ns)),
        ` (${percent(entry.ns / lock.figures.wait)}) ${describe(entry)}`),
      stackView(entry.stack))));
}

function lockFacts(lock) {
  const { serial, overtaken, modes } = lock.waiting;
  const process = data.processes[lock.process];
  const modeFact = (name, { acquisitions, contended, tries }) => `${name}: ${number(acquisitions)}, `
    + `${percent(contendedShare(contended, acquisitions))} contended, failed tries: ${number(tries)}.`;
  return [
    `In ${process.program} (pid ${process.pid}), run by ${lock.algorithm}.`,
    lock.nativeReason && `It stayed native: ${lock.nativeReason}.`,
    lock.merged && `This row sums ${counted(lock.merged, "short-lived lock")}.`,
    modes.length > 1 && `${modeFact("Writes", modes[1])} ${modeFact("Reads", modes[2])}`,
    overtaken && `One wait was overtaken ${counted(overtaken, "time")}.`,
    serial >= 0.01 && `${percent(serial)} of the work is done while holding it, so by Amdahl's law no `
      + `number of threads beats one by more than ${(1 / serial).toFixed(1)}×, assuming that this `
      + "share stays the same.",
  ].filter(Boolean).join(" ");
}

function blameView(lock) {
  const { holders, waiters } = lock.waiting;
  const caused = ({ thread, count }) => (thread
    ? `caused by ${thread}, last in ${counted(count, "round")}` : "of waiting caused");
  return html("div.uses", {},
    blameList(lock, lock.type === "barrier" ? "Last arrivals" : "Holders", holders, caused),
    blameList(lock, "Waiters", waiters, ({ count }) => `in ${counted(count, "call")}`));
}

function lockDetail(lock) {
  const [all, writes, reads] = lock.waiting.modes;
  const site = stackView(lock.site);
  return html("div.detail", {},
    html("p", {}, lockFacts(lock)),
    html("div.uses", {}, writes
      ? [histogramView("Writes", writes), histogramView("Reads", reads)]
      : histogramView("Waits by length", all)),
    blameView(lock),
    site && html("div", {}, html("h4", {}, "Created or first used"), site));
}

class LockTable {
  idle = false;
  column = COLUMNS[2];
  descending = true;
  page = 0;
  chosen = contendedLocks[0];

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
    this.rows = locks.filter((lock) => Boolean(lock.idle) === this.idle && matches(lock))
      .sort((a, b) => sign * compare(value(a), value(b)));
    this.turnTo(0);
  }

  sortBy(column) {
    this.descending = column === this.column ? !this.descending : Boolean(column.format);
    this.column = column;
    this.select();
  }

  showIdle(idle) {
    this.idle = idle;
    this.select();
  }

  toggle(lock) {
    this.chosen = lock === this.chosen ? null : lock;
    this.turnTo(this.page);
  }

  reveal(id) {
    this.chosen = locks.find((lock) => lock.id === id);
    if (!this.chosen) return;
    this.filter.value = "";
    this.showIdle(Boolean(this.chosen.idle));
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
      format ? html("td.figure", {}, format(value(lock))) : html("td", {}, value(lock))));
    const name = html("td.lock", { title: lock.name },
      withoutType(lock).split(/(?<=::)/).map((part) => [part, html("wbr")]),
      lock.merged && html("span.remark", {}, ` ×${number(lock.merged)}`),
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
    const tab = (title, idle) => html("button",
      { "aria-pressed": String(idle === this.idle), onclick: () => this.showIdle(idle) }, title);
    const turn = (title, step, disabled) => html("button",
      { id: title.toLowerCase(), disabled, onclick: () => this.turnTo(page + step) }, title);
    const range = `${number(first + 1)}–${number(first + shown.length)} of ${number(this.rows.length)}`;

    replaceContent(this.tabs, tab("Locks and barriers", false), tab("Idle waits", true));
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
