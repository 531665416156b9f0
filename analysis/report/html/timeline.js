// A process's history of waits on a canvas: a row for each thread. A redraw paints each pixel of a
// row at most once, so its cost hardly depends on the number of waits.

const WAIT_FLAGS = { idle: 1, join: 2, sum: 4, open: 8, gaveUp: 16 };
const LOCK_COLORS = ["#e8842c", "#3b82d9", "#2fa36b", "#b05cc6", "#d4b013", "#1fa5b0", "#a0694a"];
const OTHER_LOCKS_COLOR = "#8a8f98";
const [ROW_HEIGHT, NAME_WIDTH, AXIS_HEIGHT, MOST_ROWS] = [20, 170, 22, 28];

// A sample is drawn as wide as the waiting that it stands for.
function unpackWaits(flat) {
  const waits = [];
  for (let i = 0; i < flat.length; i += 9) {
    const [start, length, weight, thread, waker, object, stack, wakerStack, flags] = flat.slice(i, i + 9);
    const end = start + length;
    const from = weight && !(flags & WAIT_FLAGS.sum) ? Math.max(0, end - weight) : start;
    waits.push({ start, end, from, weight, thread, waker, object, stack, wakerStack, flags });
  }
  return waits;
}

// The index of the first item whose `end` is after the time.
function firstAfter(items, time) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].end <= time) low = middle + 1; else high = middle;
  }
  return low;
}

class Timeline {
  constructor(process) {
    const { history } = process;
    Object.assign(this, { process, history, from: 0, to: process.duration, top: 0, chosen: null });
    this.rows = history.threads.sort((a, b) => a[0] - b[0])
      .map(([serial, name]) => ({ serial, name, locks: [], idle: [], path: [] }));
    this.rowOf = new Map(this.rows.map((row) => [row.serial, row]));
    this.addWaits(unpackWaits(history.waits));
    for (let i = 0; i < history.path.length; i += 3) {
      const [from, end, thread] = history.path.slice(i, i + 3);
      this.rowOf.get(thread)?.path.push({ from, end });
    }
    this.rows.forEach((row, index) => { row.index = index; });
    this.shownRows = Math.min(this.rows.length, MOST_ROWS);
    this.canvas = html("canvas", { tabindex: 0, style: `height: ${this.height}px` });
    this.detail = html("div.detail");
    this.listen();
  }

  addWaits(waits) {
    const older = { name: "older waiting", locks: [], idle: [], path: [] };
    const waited = new Map();
    for (const wait of waits) {
      const row = wait.flags & WAIT_FLAGS.sum ? older : this.rowOf.get(wait.thread) ?? older;
      wait.row = row;
      (wait.flags & WAIT_FLAGS.idle ? row.idle : row.locks).push(wait);
      if (!(wait.flags & WAIT_FLAGS.idle)) {
        waited.set(wait.object, (waited.get(wait.object) ?? 0) + (wait.weight || wait.end - wait.start));
      }
    }
    if (older.locks.length) this.rows.unshift(older);
    this.topObjects = [...waited].sort((a, b) => b[1] - a[1]).slice(0, LOCK_COLORS.length)
      .map(([object]) => object);
    // The earliest start from each wait on, so that a search can stop although waits overlap.
    for (const list of this.rows.flatMap((row) => [row.locks, row.idle])) {
      list.reduceRight((least, wait) => (wait.earliest = Math.min(least, wait.from)), Infinity);
    }
  }

  get height() { return AXIS_HEIGHT + this.shownRows * ROW_HEIGHT; }

  get scale() { return (this.width - NAME_WIDTH) / Math.max(1, this.to - this.from); }

  x(time) { return NAME_WIDTH + (time - this.from) * this.scale; }

  y(row) { return AXIS_HEIGHT + (row.index - this.top) * ROW_HEIGHT; }

  timeAt(x) { return this.from + (x - NAME_WIDTH) / this.scale; }

  colorOf(object) { return LOCK_COLORS[this.topObjects.indexOf(object)] ?? OTHER_LOCKS_COLOR; }

  show(from, length, top = this.top) {
    const span = Math.min(Math.max(length, 1000), this.process.duration);
    this.from = Math.min(Math.max(from, 0), this.process.duration - span);
    this.to = this.from + span;
    this.top = Math.min(Math.max(top, 0), this.rows.length - this.shownRows);
    this.frame ||= requestAnimationFrame(() => this.draw());
  }

  zoom(factor, around = this.chosen?.end ?? (this.from + this.to) / 2) {
    this.show(around - (around - this.from) * factor, (this.to - this.from) * factor);
  }

  listen() {
    const { canvas } = this;
    let drag = null;
    canvas.addEventListener("pointerdown", (event) => {
      drag = { x: event.clientX, y: event.clientY, from: this.from, top: this.top, moved: false };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!drag) {
        const wait = this.waitAt(event.offsetX, event.offsetY);
        canvas.title = wait ? printable(this.sentence(wait)) : "";
        return;
      }
      const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
      drag.moved ||= Math.hypot(dx, dy) > 3;
      if (drag.moved) this.show(drag.from - dx / this.scale, this.to - this.from, drag.top - dy / ROW_HEIGHT);
    });
    canvas.addEventListener("pointerup", (event) => {
      if (drag && !drag.moved) this.choose(this.waitAt(event.offsetX, event.offsetY));
      drag = null;
    });
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(Math.exp(event.deltaY / 300), this.timeAt(Math.max(event.offsetX, NAME_WIDTH)));
    }, { passive: false });
    canvas.addEventListener("keydown", (event) => {
      const span = this.to - this.from;
      const pan = (right, down) => () => this.show(this.from + right * span / 5, span, this.top + down);
      const action = { "+": () => this.zoom(0.5), "-": () => this.zoom(2), ArrowLeft: pan(-1, 0),
        ArrowRight: pan(1, 0), ArrowUp: pan(0, -4), ArrowDown: pan(0, 4) }[event.key];
      if (action) event.preventDefault();
      action?.();
    });
    new ResizeObserver(() => this.draw()).observe(canvas);
    new MutationObserver(() => this.draw()).observe(document.documentElement, { attributes: true });
  }

  waitAt(x, y) {
    const row = y > AXIS_HEIGHT && this.rows[Math.floor((y - AXIS_HEIGHT) / ROW_HEIGHT + this.top)];
    if (!row || x < NAME_WIDTH) return null;
    for (const slack of [0, 2]) {
      const [from, to] = [this.timeAt(x - slack), this.timeAt(x + slack)];
      for (const list of [row.locks, row.idle]) {
        for (let i = firstAfter(list, from); i < list.length && list[i].earliest <= to; i++) {
          if (list[i].from <= to) return list[i];
        }
      }
    }
    return null;
  }

  sentence(wait) {
    const object = this.history.objects[wait.object] || "various locks";
    const length = duration(wait.end - wait.start);
    if (wait.flags & WAIT_FLAGS.sum) return `Threads waited ${duration(wait.weight)} for ${object} within ${length}`;
    const what = wait.flags & WAIT_FLAGS.join ? "to join a thread"
      : `${wait.flags & WAIT_FLAGS.idle ? "on" : "for"} ${object}`;
    return `${wait.row.name} waited ${length} ${what}`;
  }

  choose(wait) {
    this.chosen = wait;
    this.draw();
    if (!wait) return replaceContent(this.detail);
    const started = new Date(this.history.startedMs + wait.start / 1e6);
    const clock = started.toLocaleTimeString("en-GB",
      { hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits: 3 });
    const remarks = [` at ${clock}`, wait.flags & WAIT_FLAGS.open && "and had not got it at the end",
      wait.flags & WAIT_FLAGS.gaveUp && "and gave up",
      wait.weight && !(wait.flags & WAIT_FLAGS.sum) && `a sample that stands for ${duration(wait.weight)} of short waits`];
    const waker = this.rowOf.get(wait.waker)?.name;
    const wakerStack = stackView(wait.wakerStack);
    return replaceContent(this.detail, html("div.step", {},
      html("h4", {}, this.sentence(wait), html("span.remark", {}, remarks.filter(Boolean).join(", "))),
      html("div.uses", {}, html("div.use", {}, html("p", {}, "waited at"), stackView(wait.stack)),
        (waker || wakerStack) && html("div.use", {}, html("p", {},
          `${wait.flags & WAIT_FLAGS.idle ? "ended" : "held"} by ${waker ?? "a thread"}`), wakerStack))));
  }

  // `paint` gets each item that reaches a pixel which no earlier one did.
  drawBars(list, paint) {
    for (let i = firstAfter(list, this.from); i < list.length && (list[i].earliest ?? list[i].from) < this.to;) {
      const item = list[i];
      const left = Math.max(this.x(item.from), NAME_WIDTH);
      const right = Math.max(Math.min(this.x(item.end), this.width), left + 1);
      if (item.from < this.to) paint(item, left, right - left);
      i = item.end < this.to ? Math.max(i + 1, firstAfter(list, this.timeAt(Math.ceil(right)))) : i + 1;
    }
  }

  drawRow(pen, row, color) {
    const y = this.y(row);
    const bar = (wait, x, width) => {
      pen.globalAlpha = wait.weight ? 0.55 : 1;
      pen.fillRect(x, y + 2, width, ROW_HEIGHT - 7);
    };
    pen.fillStyle = color("idle");
    this.drawBars(row.idle, bar);
    this.drawBars(row.locks, (wait, x, width) => {
      pen.fillStyle = this.colorOf(wait.object);
      bar(wait, x, width);
    });
    pen.globalAlpha = 1;
    pen.fillStyle = color("bad");
    this.drawBars(row.path, (segment, x, width) => pen.fillRect(x, y + ROW_HEIGHT - 4, width, 3));
    pen.fillStyle = color("text");
    pen.fillText(printable(row.name), 0, y + ROW_HEIGHT / 2, NAME_WIDTH - 8);
  }

  drawChosen(pen, color) {
    const wait = this.chosen;
    const [left, x, y] = [Math.max(this.x(wait.from), NAME_WIDTH), this.x(wait.end), this.y(wait.row)];
    if (x < NAME_WIDTH) return;
    pen.strokeStyle = pen.fillStyle = color("text");
    pen.lineWidth = 1.5;
    pen.strokeRect(left, y + 1.5, Math.max(Math.min(x, this.width + 2) - left, 1), ROW_HEIGHT - 6);
    const waker = this.rowOf.get(wait.waker);
    if (!waker || waker === wait.row) return;
    const [from, down] = [this.y(waker) + ROW_HEIGHT / 2, waker.index < wait.row.index];
    const tip = down ? y + 1 : y + ROW_HEIGHT - 4;
    const back = down ? -8 : 8;
    pen.stroke(new Path2D(`M${x} ${from}V${tip}`));
    pen.fill(new Path2D(`M${x} ${tip}l-4.5 ${back}h9z M${x - 3} ${from - 3}h6v6h-6z`));
  }

  drawAxis(pen, color) {
    const rough = 110 / this.scale;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => power * factor >= rough);
    const [unit, size] = this.to >= 1e9 ? ["s", 1e9] : ["ms", 1e6];
    const digits = Math.max(0, Math.ceil(Math.log10(size / step)));
    pen.clearRect(0, 0, this.width, AXIS_HEIGHT);
    pen.fillStyle = color("faint");
    if (this.rows.length > this.shownRows) {
      pen.fillText(`${this.shownRows} of ${number(this.rows.length)} threads`, 0, AXIS_HEIGHT / 2);
    }
    for (let time = Math.ceil(this.from / step) * step; time < this.to; time += step) {
      pen.fillRect(this.x(time), 4, 1, AXIS_HEIGHT - 6);
      pen.fillText(`${(time / size).toFixed(digits)} ${unit}`, this.x(time) + 4, AXIS_HEIGHT / 2);
    }
  }

  draw() {
    this.frame = 0;
    this.width = this.canvas.clientWidth;
    if (this.width <= NAME_WIDTH) return;
    const style = getComputedStyle(this.canvas);
    const color = (name) => style.getPropertyValue(`--${name}`);
    this.canvas.width = this.width * devicePixelRatio;
    this.canvas.height = this.height * devicePixelRatio;
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `12px ${color("sans")}`;
    pen.textBaseline = "middle";
    for (const row of this.rows.slice(Math.floor(this.top), Math.ceil(this.top) + this.shownRows)) {
      this.drawRow(pen, row, color);
    }
    if (this.chosen) this.drawChosen(pen, color);
    this.drawAxis(pen, color);
  }

  view() {
    const { process, history } = this;
    const key = (color, text) => html("span.key", { style: `--tone: ${color}` }, text);
    const card = html("div.card.history", {},
      html("div.tools", {}, html("h4", {}, `${process.program} (pid ${process.pid})`),
        html("button", { onclick: () => this.zoom(0.5) }, "Zoom in"),
        html("button", { onclick: () => this.zoom(2) }, "Zoom out"),
        html("button", { onclick: () => this.show(0, process.duration) }, "All")),
      this.canvas,
      html("p.legend", {},
        this.topObjects.map((object) => key(this.colorOf(object), history.objects[object] || "various locks")),
        key("var(--idle)", "idle"), history.path.length && key("var(--bad)", "critical path"),
        html("span", {}, "paler: samples of short waits")),
      this.detail,
      html("p.hint", {}, [history.remark, history.pathRemark].filter(Boolean).join(" ")));
    card.timeline = this;
    return card;
  }
}

function drawHistories(section) {
  const processes = processesByWaiting.filter((process) => process.history);
  section.append(growingList(processes, 2, "trace", (process) => new Timeline(process).view()));
}
