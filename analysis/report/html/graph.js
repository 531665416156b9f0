// The lock-order graph, and beside it both stacks of the chosen edge.

const GRAPH_WIDTH = 760;
const LONGEST_LABEL = 34;

const toneOfCycle = (id) => findingsById.get(id)?.tone ?? "plain";

// Loses outer namespaces first, and then its middle.
function shortName(name) {
  let short = printable(name.replace(/^\w+ (created|first used) (at|in) /, "@"));
  while (short.length > LONGEST_LABEL && /::.*::/.test(short) && /^@?\w+::/.test(short)) {
    short = short.replace(/\w+::/, "");
  }
  const letters = [...short];
  if (letters.length <= LONGEST_LABEL) return short;
  return [...letters.slice(0, 16), "…", ...letters.slice(17 - LONGEST_LABEL)].join("");
}

function graphNode(node, index) {
  const label = shortName(node.name) + (node.members > 1 ? ` ×${number(node.members)}` : "");
  return { ...node, index, label, width: 7.3 * label.length + 24, height: 30 };
}

// Where the line from a box's centre toward a point leaves the box.
function exitPoint(box, toward) {
  const [dx, dy] = [toward.x - box.x, toward.y - box.y];
  const scale = Math.min((box.width / 2 + 3) / Math.abs(dx), (box.height / 2 + 3) / Math.abs(dy));
  return `${box.x + dx * scale} ${box.y + dy * scale}`;
}

// Edges bend to their left, so that the two directions between a pair stay apart.
function edgePath(from, to) {
  if (from === to) {
    const top = from.y - from.height / 2 - 2;
    return `M${from.x - 12} ${top} c-14 -36 38 -36 24 0`;
  }
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const bend = 24 / Math.hypot(dx, dy);
  const middle = { x: from.x + dx / 2 + dy * bend, y: from.y + dy / 2 - dx * bend };
  return `M${exitPoint(from, middle)} Q${middle.x} ${middle.y} ${exitPoint(to, middle)}`;
}

function arrowheads() {
  return svg("defs", {}, ["plain", "note", "bad"].map((tone) => svg("marker", {
    id: `arrow-${tone}`, class: tone, viewBox: "0 0 10 10", refX: 8, refY: 5, orient: "auto",
    markerWidth: 10, markerHeight: 10, markerUnits: "userSpaceOnUse",
  }, svg("path", { d: "M0 0 10 5 0 10z" }))));
}

function showEdge(edge, shape, panel) {
  const finding = findingsById.get(edge.cycle);
  document.querySelector(".edge.chosen")?.classList.remove("chosen");
  shape.classList.add("chosen");
  replaceContent(panel,
    finding && html(`p.${finding.tone}`, {}, html("span.badge", {}, finding.kind)),
    stepView(edge.step),
    !edge.blocks && html("p.hint", {}, "Only through a try or timed call."));
}

function edgeShape(edge, nodes, panel) {
  const tone = toneOfCycle(edge.cycle);
  const d = edgePath(nodes[edge.from], nodes[edge.to]);
  const shape = svg("g", { class: `edge ${tone}`, ...pressable(() => showEdge(edge, shape, panel)) },
    svg("title", {}, `${edge.step.holds.name} → ${edge.step.wants.name}`),
    svg("path", { d, class: "target" }),
    svg("path", { d, class: edge.blocks ? "line" : "line dashed", "marker-end": `url(#arrow-${tone})` }));
  return shape;
}

function nodeShape(node) {
  const { x, y, width, height } = node;
  const reveal = () => lockTable.reveal(node.lock);
  return svg("a", { class: `node ${toneOfCycle(node.cycle)}`, href: "#locks", onclick: reveal },
    svg("title", {}, node.name),
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 7 }),
    svg("text", { x, y }, node.label));
}

function graphLegend({ omittedLocks, omitsEdges }) {
  return html("p.legend", {},
    html("span.key.bad", {}, "cycle that can hang"),
    html("span.key.note", {}, "cycle that cannot, as run"),
    html("span.key.plain", {}, "other order"),
    omittedLocks && html("span", {}, `${counted(omittedLocks, "lock")} left out`),
    omitsEdges && html("span", {}, "some arrows left out"));
}

function centreIn(viewport, shape) {
  const [outer, inner] = [viewport, shape].map((element) => element.getBoundingClientRect());
  viewport.scrollBy(inner.x + inner.width / 2 - outer.x - outer.width / 2,
    inner.y + inner.height / 2 - outer.y - outer.height / 2);
}

function drawGraph(section) {
  const { edges } = data.graph;
  if (!edges.length) {
    section.append(empty("No lock was asked for while another was held."));
    return;
  }
  const nodes = data.graph.nodes.map(graphNode);
  const { width, height } = layOut(nodes, edges, GRAPH_WIDTH);
  const panel = html("div.panel", { id: "edge" });
  const shapes = edges.map((edge) => edgeShape(edge, nodes, panel));
  const picture = svg("svg", {
    viewBox: `0 0 ${width} ${height}`, style: `max-width: ${width}px; min-width: ${0.7 * width}px`,
  }, arrowheads(), [...shapes].reverse(), nodes.map(nodeShape));
  const viewport = html("div.scroll", {}, picture);
  section.append(html(width > 1.25 * GRAPH_WIDTH ? "div.card.graph.wide" : "div.card.graph", {},
    html("div.canvas", {}, viewport, graphLegend(data.graph)), panel));
  showEdge(edges[0], shapes[0], panel);
  centreIn(viewport, shapes[0]);
}
