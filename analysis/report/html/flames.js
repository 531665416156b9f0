// Flame graphs of contention: who waited, and who made them wait.

const NARROWEST_FLAME = 0.002;

const flameNode = (name, parent, isLock) => ({ name, parent, isLock, ns: 0, children: new Map() });

// The functions of a stack, outermost first, without wrappers and with recursion folded.
const functionsOf = (stack) => callersOf(stack).map((frame) => frame.name).reverse()
  .filter((name, i, names) => name !== names[i - 1]);

// `role` is "waiters" or "holders". Top-down, a path ends in its lock; bottom-up, it starts there.
function flameTree(role, bottomUp) {
  const root = flameNode("all", null);
  for (const lock of contendedLocks) {
    const add = (functions, ns) => {
      const path = [...functions.map((name) => [name]), [groupOf(lock).name, true]];
      let node = root;
      root.ns += ns;
      for (const [name, isLock] of bottomUp ? path.reverse() : path) {
        if (!node.children.has(name)) node.children.set(name, flameNode(name, node, isLock));
        node = node.children.get(name);
        node.ns += ns;
      }
    };
    const known = lock.waiting[role].filter(([stack]) => framesOf(stack).length);
    const rest = lock.figures.wait - sum(known.map(([, ns]) => ns));
    for (const [stack, ns] of known) add(functionsOf(stack), ns);
    if (rest >= 0.01 * lock.figures.wait) add(["(unattributed)"], rest);
  }
  return root;
}

// The time under the outermost frames that match, so that none counts twice.
const matchingTime = (node, matches) => (matches(node)
  ? node.ns : sum([...node.children.values()].map((child) => matchingTime(child, matches))));

class FlameGraph {
  caption = html("span.remark");

  constructor(title, role) {
    this.role = role;
    this.picture = html(`div.flames.${role}`);
    this.card = html("div.card", {}, html("h4", {}, title, this.caption), this.picture);
  }

  turn(bottomUp) {
    this.root = flameTree(this.role, bottomUp);
    this.zoom(this.root);
  }

  search(text) {
    this.text = text.trim().toLowerCase();
    this.zoom(this.focus);
  }

  matches(node) {
    return Boolean(this.text) && node !== this.root && node.name.toLowerCase().includes(this.text);
  }

  bar(node, depth) {
    const title = `${node.name}: ${duration(node.ns)}, ${percent(node.ns / this.root.ns)}`;
    return html(`button.flame${node.isLock ? ".leaf" : ""}${this.matches(node) ? ".match" : ""}`,
      { title, style: `--shade: ${depth % 3}`, onclick: () => this.zoom(node) },
      node.name.replace(/^(\w+::)+(?=\w+::)/, ""));
  }

  branch(node, depth) {
    const children = [...node.children.values()]
      .filter((child) => child.ns >= NARROWEST_FLAME * this.focus.ns)
      .sort((a, b) => b.ns - a.ns);
    const width = node === this.focus ? 100 : (100 * node.ns) / node.parent.ns;
    return html("div", { style: `width: ${width}%` }, this.bar(node, depth),
      html("div.row", {}, children.map((child) => this.branch(child, depth + 1))));
  }

  zoom(focus) {
    this.focus = focus;
    const callers = [];
    for (let node = focus.parent; node; node = node.parent) callers.unshift(node);
    const found = matchingTime(this.root, (node) => this.matches(node));
    replaceContent(this.caption, ` ${duration(this.root.ns)}`,
      this.text && `; ${percent(found / this.root.ns)} matches`);
    replaceContent(this.picture, html("div.callers", {}, callers.map((node, i) => this.bar(node, i))),
      this.branch(focus, callers.length));
  }
}

function drawFlames(section) {
  if (!contendedLocks.length) {
    section.append(empty("No lock was contended."));
    return;
  }
  const graphs = [new FlameGraph("Holders: who made others wait", "holders"),
    new FlameGraph("Waiters: who waited", "waiters")];
  const directions = html("div.tabs");
  const search = html("input", {
    id: "flame-search", type: "search", placeholder: "Search functions and locks",
    "aria-label": "Search", oninput: () => graphs.forEach((graph) => graph.search(search.value)),
  });
  const turn = (bottomUp) => {
    replaceContent(directions, tabs([["Top-down", false], ["Bottom-up", true]], bottomUp, turn));
    graphs.forEach((graph) => graph.turn(bottomUp));
  };
  turn(false);
  section.append(html("div.list", {}, html("div.card.tools", {}, directions, search),
    graphs.map((graph) => graph.card)));
}
