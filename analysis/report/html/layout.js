// Places a graph's boxes. Each connected part is laid out by stress majorization (Gansner, Koren
// and North, 2004), which draws a cycle as a ring, and the parts are then packed in rows.

const GAP = 36;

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

function shapePart(part, hops) {
  part.forEach((node, i) => {
    const angle = (2 * Math.PI * i) / part.length - (part.length === 2 ? Math.PI : Math.PI / 2);
    [node.x, node.y] = [Math.cos(angle), Math.sin(angle)];
  });
  for (let round = 0; round < 200; round++) relax(part, hops);
  const hopWidth = sum(part.map((node) => node.width)) / part.length + (part.length > 8 ? 1 : 3) * GAP;
  for (const node of part) {
    node.x *= hopWidth;
    node.y *= 3 * GAP;
  }
  for (let round = 0; round < 200 && separate(part); round++);
}

// Gives each node, which has a width and a height, the x and y of its centre. Returns the size.
function layOut(nodes, edges, rowWidth) {
  const hops = hopCounts(nodes, edges);
  const size = { width: 0, height: 0 };
  let [left, top] = [0, 0];
  for (const part of connectedParts(nodes, hops)) {
    shapePart(part, hops);
    const minX = Math.min(...part.map((node) => node.x - node.width / 2)) - GAP / 2;
    const minY = Math.min(...part.map((node) => node.y - node.height / 2)) - GAP;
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
