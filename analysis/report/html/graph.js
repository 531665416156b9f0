// The lock-order graph, with both stacks of the chosen edge, and the wait-for graph of a hang.

const [GRAPH_WIDTH, WIDE_GRAPH_WIDTH] = [760, 1150];
const LONGEST_LABEL = 34;
const MOST_THREADS_DRAWN = 60;

const toneOfCycle = (id) => findingsById.get(id)?.tone ?? "plain";

// Loses outer namespaces first, and then its middle.
function shortName(name) {
  let short = printable(name.replace(/^\w+ (created|first used|waited for) (at|in) /, "@")
    .replace(/^@\S+\+(0x\w+) under (.*)/, "@$2 $1"));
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
function bendPoint(from, to, distance) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const bend = distance / Math.hypot(dx, dy);
  return { x: from.x + dx / 2 + dy * bend, y: from.y + dy / 2 - dx * bend };
}

const labelPoint = (from, to) => (from === to
  ? { x: from.x, y: from.y - from.height / 2 - 36 } : bendPoint(from, to, 28));

function edgePath(from, to) {
  if (from === to) {
    const top = from.y - from.height / 2 - 2;
    return `M${from.x - 12} ${top} c-14 -36 38 -36 24 0`;
  }
  const middle = bendPoint(from, to, 24);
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

function nodeShape(node, highlight) {
  const { x, y, width, height } = node;
  const reveal = () => lockTable.reveal(node.lock);
  return svg("a", {
    class: `node ${toneOfCycle(node.cycle)}`, href: "#locks", onclick: reveal,
    onmouseenter: () => highlight(node), onmouseleave: () => highlight(null),
  },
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

// It shrinks to fit its card, so it is never clipped.
const pictureOf = ({ width, height }, ...shapes) => svg("svg",
  { viewBox: `0 0 ${width} ${height}`, style: `max-width: ${width}px` }, shapes);

function orderGraph() {
  const { edges } = data.graph;
  const nodes = data.graph.nodes.map(graphNode);
  const isWide = nodes.length > MOST_IN_RING;
  const size = layOut(nodes, edges, isWide ? WIDE_GRAPH_WIDTH : GRAPH_WIDTH);
  const panel = html("div.panel", { id: "edge" });
  const shapes = edges.map((edge) => edgeShape(edge, nodes, panel));
  const highlight = (node) => shapes.forEach((shape, i) => shape.classList.toggle("faded",
    Boolean(node) && edges[i].from !== node.index && edges[i].to !== node.index));
  showEdge(edges[0], shapes[0], panel);
  return html(isWide ? "div.card.graph.wide" : "div.card.graph", {},
    html("div.canvas", {},
      pictureOf(size, [...shapes].reverse(), nodes.map((node) => nodeShape(node, highlight))),
      graphLegend(data.graph)),
    panel);
}

function drawGraph(section) {
  const { nodes, edges, hasCycle } = data.graph;
  document.body.append(svg("svg", { class: "definitions" }, arrowheads()));
  if (!edges.length) {
    section.append(empty("No lock was asked for while another was held."));
  } else if (hasCycle) {
    section.append(orderGraph());
  } else {
    section.append(html("details.folded", {},
      html("summary.card", {}, `No cycle was found. Show ${counted(edges.length, "order")} among `,
        counted(nodes.length, "group"), " of locks"),
      orderGraph()));
  }
}

function threadNode(step, index) {
  const lines = [...step.thread.split(/ (?=of )/), callersOf(step.place)[0]?.name].filter(Boolean).map(shortName);
  const width = 7.3 * Math.max(...lines.map((line) => line.length)) + 24;
  return { index, lines, isRoot: !step.edge, width, height: 14 + 16 * lines.length };
}

function threadShape({ x, y, width, height, lines, isRoot }) {
  return svg("g", { class: `node ${isRoot ? "bad" : "plain"}` },
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 15 }),
    lines.map((line, i) => svg("text", { x, y: y + 16 * i - 8 * (lines.length - 1) }, line)));
}

function waitShape(edge, nodes) {
  const [from, to] = [nodes[edge.from], nodes[edge.to]];
  const { x, y } = labelPoint(from, to);
  return svg("g", { class: "wait bad" },
    svg("path", { d: edgePath(from, to), class: edge.unsure ? "line dashed" : "line",
      "marker-end": "url(#arrow-bad)" }),
    svg("text", { x, y }, svg("title", {}, edge.label), shortName(edge.label)));
}

function waitGraph(finding) {
  const edges = finding.steps.flatMap((step, from) => (step.edge ? [{ from, ...step.edge }] : []));
  if (!edges.length || finding.steps.length > MOST_THREADS_DRAWN) return null;
  const nodes = finding.steps.map(threadNode);
  const labelWidth = 7 * Math.max(...edges.map((edge) => shortName(edge.label).length));
  return html("div.canvas.waits", {},
    pictureOf(layOut(nodes, edges, WIDE_GRAPH_WIDTH, labelWidth),
      edges.map((edge) => waitShape(edge, nodes)), nodes.map(threadShape)),
    html("p.legend", {}, "An arrow leads from a thread to the one that it waits for.",
      edges.some((edge) => edge.unsure) && " A dashed wait might also be ended by another."));
}
