// Places a graph's boxes. A small connected part is laid out by stress majorization (Gansner, Koren
// and North, 2004), which draws a cycle as a ring, and a large one in layers. The parts are then
// packed in rows.

const GAP = 36;
const MOST_IN_RING = 10;

// How many edges lie between each two nodes, whatever their direction.
function hopCounts(nodes, edges) {
  const hops = nodes.map((_, i) => nodes.map((_, j) => (i === j ? 0 : Infinity)));
  for (const { from, to } of edges) {
    if (from !== to) hops[from][to] = hops[to][from] = 1;
  }
  hops.forEach((via, k) => hops.forEach((row) => row.forEach((count, j) => {
    row[j] = Math.min(count, row[k] + via[j]);
  })));
  return hops;
}

function connectedParts(nodes, hops) {
  const firstOfPart = (node) => hops[node.index].findIndex(Number.isFinite);
  return nodes.filter((node) => firstOfPart(node) === node.index)
    .map((first) => nodes.filter((node) => firstOfPart(node) === first.index));
}

// Moves each node to where its distances from the others best match its hop counts.
function relax(part, hops) {
  for (const node of part) {
    let [x, y, weights] = [0, 0, 0];
    for (const other of part.filter((candidate) => candidate !== node)) {
      const ideal = hops[node.index][other.index];
      const stretch = ideal / (Math.hypot(node.x - other.x, node.y - other.y) || 1);
      x += (other.x + stretch * (node.x - other.x)) / ideal ** 2;
      y += (other.y + stretch * (node.y - other.y)) / ideal ** 2;
      weights += 1 / ideal ** 2;
    }
    if (weights) [node.x, node.y] = [x / weights, y / weights];
  }
}

// Pushes overlapping boxes apart vertically, and says whether there were any.
function separate(part) {
  let moved = false;
  for (const [i, a] of part.entries()) {
    for (const b of part.slice(i + 1)) {
      const overlap = a.height + GAP / 2 - Math.abs(a.y - b.y);
      if (overlap < 1 || Math.abs(a.x - b.x) > (a.width + b.width + GAP) / 2) continue;
      const push = (a.y < b.y ? -overlap : overlap) / 2;
      a.y += push;
      b.y -= push;
      moved = true;
    }
  }
  return moved;
}

function shapePart(part, hops, labelWidth) {
  part.forEach((node, i) => {
    const angle = (2 * Math.PI * i) / part.length - (part.length === 2 ? Math.PI : Math.PI / 2);
    [node.x, node.y] = [Math.cos(angle), Math.sin(angle)];
  });
  for (let round = 0; round < 200; round++) relax(part, hops);
  const hopWidth = sum(part.map((node) => node.width)) / part.length + Math.max(2 * GAP, labelWidth + GAP);
  for (const node of part) {
    node.x *= hopWidth;
    node.y *= 3 * GAP;
  }
  for (let round = 0; round < 200 && separate(part); round++);
}

// How many edges the longest path to each node has, not counting those that close a cycle.
function depths(part, edges) {
  const depth = new Map();
  const visit = (index) => {
    if (depth.has(index)) return depth.get(index);
    depth.set(index, -1);
    const before = edges.filter((edge) => edge.to === index).map((edge) => visit(edge.from) + 1);
    depth.set(index, Math.max(0, ...before));
    return depth.get(index);
  };
  return part.map((node) => visit(node.index));
}

// Outer locks are on top. A node goes under its predecessors, and a long layer wraps.
function layerPart(part, nodes, edges, rowWidth) {
  const depth = depths(part, edges);
  const pull = (node) => {
    const placed = edges.filter((edge) => edge.to === node.index && nodes[edge.from].y < y);
    return sum(placed.map((edge) => nodes[edge.from].x)) / (placed.length || 1);
  };
  let y = 0;
  for (let layer = 0; layer <= Math.max(...depth); layer++, y += GAP) {
    const waiting = part.filter((_, i) => depth[i] === layer).sort((a, b) => pull(a) - pull(b));
    for (; waiting.length; y += 1.5 * GAP) {
      const row = [waiting.shift()];
      const widthOf = (boxes) => sum(boxes.map((box) => box.width + GAP / 2));
      while (waiting.length && widthOf([...row, waiting[0]]) < rowWidth - GAP) row.push(waiting.shift());
      row.forEach((node, i) => {
        node.x = widthOf(row.slice(0, i)) + node.width / 2 - widthOf(row) / 2;
        node.y = y;
      });
    }
  }
}

// Gives each node, which has a width and a height, the x and y of its centre. Returns the size.
function layOut(nodes, edges, rowWidth, labelWidth = 0) {
  const hops = hopCounts(nodes, edges);
  const size = { width: 0, height: 0 };
  let [left, top] = [0, 0];
  for (const part of connectedParts(nodes, hops)) {
    if (part.length > MOST_IN_RING) layerPart(part, nodes, edges, rowWidth);
    else shapePart(part, hops, labelWidth);
    const minX = Math.min(...part.map((node) => node.x - node.width / 2)) - GAP / 2;
    const minY = Math.min(...part.map((node) => node.y - node.height / 2)) - 1.3 * GAP;
    const width = Math.max(...part.map((node) => node.x + node.width / 2)) + GAP / 2 - minX;
    if (left && left + width > rowWidth) [left, top] = [0, size.height];
    for (const node of part) {
      node.x += left - minX;
      node.y += top - minY;
      size.height = Math.max(size.height, node.y + node.height / 2 + GAP / 2);
    }
    left += width;
    size.width = Math.max(size.width, left);
  }
  return size;
}
