// Unpacks what data.c wrote, and formats numbers as the text report does.

const data = JSON.parse(document.getElementById("data").textContent);

const NEVER_WAITED = {
  modes: [{ contended: 0, tries: 0, wait: 0, p50: 0, p99: 0, max: 0, buckets: {} }],
};

// A row is a lock, or the sum of a group.
function unpackRow(row) {
  const [id, group, name, hint, type, algorithm, nativeReason, process, site, count, idle,
    acquisitions, hold, waiting = NEVER_WAITED] = row;
  return {
    id, group, name, hint, type, algorithm, nativeReason, process, site, count, idle, acquisitions,
    hold, waiting, figures: waiting.modes[0],
  };
}

const locks = data.locks.map(unpackRow);
const sums = new Map(data.groups.map(unpackRow).map((row) => [row.group, { ...row, isSum: true }]));
const groupOf = (lock) => sums.get(lock.group) ?? lock;
const groups = [...sums.values(), ...locks.filter((lock) => !sums.has(lock.group))];
const contendedLocks = locks.filter((lock) => !lock.idle && lock.figures.wait);
const processesByWaiting = [...data.processes].sort((a, b) => b.waited - a.waited);
const findingsById = new Map(data.findings.map((finding) => [finding.id, finding]));

// Innermost first.
const framesOf = (stack) => data.stacks[stack].map((frame) => data.frames[frame]);
const callersOf = (stack) => framesOf(stack).filter((frame) => !frame.wrapper);

const sum = (values) => values.reduce((total, value) => total + value, 0);
const number = (count) => count.toLocaleString("en-US");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const NOTHING = "–";

function duration(ns) {
  if (!ns) return NOTHING;
  const units = [["ns", 1, 999.5], ["µs", 1e3, 999.5], ["ms", 1e6, 999.5], ["s", 1e9, 599.5],
    ["min", 6e10, 599.5], ["h", 3.6e12, Infinity]];
  const [name, size] = units.find(([, unit, below]) => ns / unit < below);
  return `${Number((ns / size).toPrecision(3))} ${name}`;
}

const estimate = (ns, sampled) => (sampled && ns ? "~" : "") + duration(ns);

function percent(share) {
  if (!Number.isFinite(share)) return NOTHING;
  if (share > 0 && share < 0.001) return "<0.1%";
  if (share > 0.99 && share < 1) return ">99%";
  return `${(100 * share).toFixed(share > 0 && share < 0.0995 ? 1 : 0)}%`;
}
