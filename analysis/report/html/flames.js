// Flame graphs of contention: who waited, and who made them wait.

const NARROWEST_FLAME = 0.002;

const flameNode = (name, parent) => ({ name, parent, ns: 0, children: new Map() });

// `role` is "waiters" or "holders". Each stack ends in its lock.
function flameTree(role) {
  const root = flameNode("all", null);
  for (const lock of contendedLocks) {
    for (const { stack, ns } of lock.waiting[role]) {
      const names = [...framesOf(stack).map((frame) => frame.name).reverse(), lock.name];
      let node = root;
      root.ns += ns;
      for (const name of names) {
        if (!node.children.has(name)) node.children.set(name, flameNode(name, node));
        node = node.children.get(name);
        node.ns += ns;
      }
    }
  }
  return root;
}

function flameGraph(title, role) {
  const root = flameTree(role);
  const picture = html(`div.flames.${role}`);

  function bar(node, depth) {
    const text = `${node.name}: ${duration(node.ns)}, ${percent(node.ns / root.ns)}`;
    return html(node.children.size ? "button.flame" : "button.flame.leaf",
      { title: text, style: `--shade: ${depth % 3}`, onclick: () => zoom(node) }, node.name);
  }

  function branch(node, depth, focus) {
    const children = [...node.children.values()]
      .filter((child) => child.ns >= NARROWEST_FLAME * focus.ns)
      .sort((a, b) => b.ns - a.ns);
    const width = node === focus ? 100 : (100 * node.ns) / node.parent.ns;
    return html("div", { style: `width: ${width}%` }, bar(node, depth),
      html("div.row", {}, children.map((child) => branch(child, depth + 1, focus))));
  }

  function zoom(focus) {
    const callers = [];
    for (let node = focus.parent; node; node = node.parent) callers.unshift(node);
    replaceContent(picture, html("div.callers", {}, callers.map(bar)),
      branch(focus, callers.length, focus));
  }

  if (root.ns) zoom(root);
  return html("div.card", {},
    html("h4", {}, title, html("span.remark", {}, ` ${duration(root.ns)}`)), picture);
}

function drawFlames(section) {
  section.append(contendedLocks.length
    ? html("div.list", {},
      flameGraph("Holders: who made others wait", "holders"),
      flameGraph("Waiters: who waited", "waiters"))
    : empty("No lock was contended."));
}
