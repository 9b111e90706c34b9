// Where the boxes go: in columns along the flow, wrapped into bands where that makes them larger.

const MEASURES = { dot: 11, slot: 25, seat: 31, title: 24, caption: 22, packet: 22, buffer: 250, mostInLine: 10, mostSeats: 60 };

// Gives a box its width and height, and the height `axis` at which its line runs.
function measureBox(box, system, isNarrow) {
  const { slot, seat, title, caption, packet, buffer, mostInLine, mostSeats } = MEASURES;
  const capacities = box.place?.capacity.map((change) => change[2]) ?? [];
  let [width, body, above] = [44, 34, 0];
  if (box.shape === "resource" || box.shape === "station") {
    const most = capacities.reduce((high, it) => Math.max(high, it ?? 0), 0);
    box.seats = Math.max(1, box.place && !capacities.includes(null) ? most : 0, box.mostSeated, box.count ?? 0);
    const room = box.limit?.packets - (box.count ?? box.seats);
    box.isBounded = room <= 12;
    box.slots = box.isBounded ? Math.max(room, 0) : box.mostWaiting && clamp(box.mostWaiting, 4, mostInLine);
    box.rows = box.seats > mostSeats ? 2 : box.seats <= 4 ? box.seats : Math.min(5, Math.ceil(Math.sqrt(box.seats / 1.6)));
    box.columns = box.seats > mostSeats ? 5 : Math.ceil(box.seats / box.rows);
    box.line = box.slots && box.slots * slot + 12;
    [width, body] = [box.line + box.columns * seat + 10, box.rows * seat + 8];
  } else if (box.shape === "store" || box.shape === "container") {
    box.slots = Math.min(box.mostWaiting, 4);
    box.line = box.slots && box.slots * slot + 12;
    box.hold = box.shape === "store" ? 150 : 90;
    [width, body] = [box.line + box.hold + (box.hasTakers ? 4 * slot + 12 : 0), box.shape === "store" ? 44 : 80];
  } else if (box.shape === "port" || box.shape === "bucket" || box.shape === "node") {
    const room = box.limit?.bytes ? box.limit.bytes / system.meanSize : (box.limit?.packets ?? Infinity);
    box.isBounded = room <= 40;
    const wanted = box.isBounded ? room : system.isOneOfSeveral ? (isNarrow ? 9 : 17) : clamp(box.mostWaiting + 1, 4, 14);
    box.line = Math.min(box.isBounded ? buffer : Infinity, wanted * packet) + (wanted && 4);
    box.perPacket = wanted ? (box.line - 4) / wanted : packet;
    [width, above] = [box.line + (box.shape === "port" ? 86 : 76), box.tokens ? 74 : 0];
  } else if (box.shape === "link") {
    width = 130;
  }
  const named = Math.min(box.name.length * 8.5, width < 60 ? 96 : 150);
  const least = width < 60 ? named : Math.max(named, 128);
  Object.assign(box, { body, above, inset: Math.max(0, least - width) / 2, core: width, width: Math.max(width, least) });
  const top = Math.max(system.isOneOfSeveral ? 0 : title, above);
  Object.assign(box, { axis: top + body / 2, height: top + body + (box.shape === "source" ? 2 : caption) });
}

// A box's column is its longest way from a start, once the ways that lead back are set aside.
function columnsOf({ boxes, ways }) {
  const [order, state] = [[], new Map()];
  const explore = (box) => {
    state.set(box, "open");
    for (const way of [...(box.ways?.values() ?? [])].sort((a, b) => b.count - a.count)) {
      way.isBack = state.get(way.to) === "open" || way.to.shape === "source";
      if (!way.isBack && !state.has(way.to)) explore(way.to);
    }
    state.set(box, "done");
    order.unshift(box);
  };
  const isFed = new Set(ways.map((way) => way.to));
  const starts = [...boxes.filter((box) => !isFed.has(box)), ...boxes.filter((box) => box.shape === "source"), ...[...boxes].sort((a, b) => b.entries - a.entries)];
  starts.forEach((box) => state.has(box) || explore(box));
  const onward = (box) => [...(box.ways?.values() ?? [])].filter((way) => !way.isBack);
  boxes.forEach((box) => (box.column = 0));
  order.forEach((box) => onward(box).forEach(({ to }) => (to.column = Math.max(to.column, box.column + 1))));
  // What nothing feeds stands just before what it feeds.
  for (const box of boxes.filter((box) => !isFed.has(box) && onward(box).length)) {
    box.column = Math.min(...onward(box).map(({ to }) => to.column)) - 1;
  }
  const columns = [];
  boxes.forEach((box) => (columns[box.column] ??= []).push(box));
  for (const column of columns.filter(Boolean)) {
    const feeders = (box) => ways.filter((way) => way.to === box && !way.isBack).map((way) => way.from.row);
    const pull = (box) => feeders(box).reduce((sum, row, _, all) => sum + row / all.length, 0) + (feeders(box).length ? 0 : 0.51);
    if (column[0].column > 0) column.sort((a, b) => pull(a) - pull(b));
    column.forEach((box, n) => (box.row = (n + 0.5) / column.length));
  }
  return columns.filter(Boolean);
}

// Places the boxes for a canvas of this size, and gives the scale and the offset to draw them at.
function layOut(system, width, height, largest) {
  const [ACROSS, DOWN, MARGIN] = [54, 8, 46];
  system.boxes.forEach((box) => measureBox(box, system, width < 500));
  const stacks = columnsOf(system);
  const isLooped = system.ways.some((way) => way.isBack || way.to.column > way.from.column + 1);
  const bandGap = isLooped ? 48 : 26;

  function arrange(most, tallest) {
    // Boxes that share a column and lead nowhere may as well stand side by side.
    const columns = stacks.flatMap((stack) => Array.from({ length: Math.ceil(stack.length / tallest) }, (_, n) => stack.slice(n * tallest, (n + 1) * tallest)));
    const bands = [];
    for (const boxes of columns) {
      const across = Math.max(...boxes.map((box) => box.width));
      const down = boxes.reduce((sum, box) => sum + box.height + DOWN, -DOWN);
      // A lone box has its axis on the band's, so that the ways to it are straight.
      const axis = boxes.length === 1 ? boxes[0].axis : (boxes[0].axis + down - boxes.at(-1).height + boxes.at(-1).axis) / 2;
      if (!bands.length || bands.at(-1).width + across > most) bands.push({ columns: [], width: 0, up: 0, down: 0 });
      const band = bands.at(-1);
      band.columns.push({ boxes, across, axis, left: band.width });
      Object.assign(band, { width: band.width + across + ACROSS, up: Math.max(band.up, axis), down: Math.max(band.down, down - axis) });
    }
    const size = [Math.max(0, ...bands.map((band) => band.width)) - ACROSS + 2 * MARGIN, bands.reduce((sum, band) => sum + band.up + band.down + bandGap, isLooped ? 4 : -14)];
    const scale = Math.min(largest, width / size[0], height / size[1]);
    // One band in the order of the flow is worth more than size, once the text can be read.
    const order = (bands.length > 1 ? 0.74 * 0.97 ** bands.length : 1) * (columns.length > stacks.length ? 0.7 : 1);
    return { bands, size, scale, merit: (Math.min(scale, 1) + scale / 100) * order };
  }

  const choices = [Infinity, 12, 8, 6, 4, 3].flatMap((tallest) => [Infinity, 2400, 1800, 1400, 1100, 900, 700, 560, 430].map((most) => arrange(most, Math.min(tallest, 99))));
  const { bands, size, scale } = choices.reduce((best, it) => (it.merit > best.merit ? it : best));
  let top = 7;
  for (const band of bands) {
    for (const { boxes, across, axis, left } of band.columns) {
      let y = top + band.up - axis;
      for (const box of boxes) {
        Object.assign(box, { x: MARGIN + left + (across - box.width) / 2 + box.inset, y: y + box.axis, top: y, band });
        y += box.height + DOWN;
      }
    }
    band.bottom = top + band.up + band.down;
    top = band.bottom + bandGap;
  }
  // A lone source stands level with the one box that it feeds.
  for (const { boxes: [box, other] } of bands.flatMap((band) => band.columns)) {
    const [fed, more] = box.ways?.keys() ?? [];
    if (box.shape === "source" && !other && !more && fed?.band === box.band) [box.top, box.y] = [box.top + fed.y - box.y, fed.y];
  }
  system.ways.forEach((way, n) => (way.points = pointsOf(way, n)));
  return { scale, left: (width - size[0] * scale) / 2, top: (height - size[1] * scale) / 2 };
}

// A way to the next column is a curve. Any other goes round, under its band.
function pointsOf({ from, to }, number) {
  const [start, stop] = [[from.x + from.core, from.y], [to.x - 3, to.y]];
  if (from.band === to.band && stop[0] > start[0] && to.column <= from.column + 1) {
    return Array.from({ length: 13 }, (_, n) => {
      const share = n / 12;
      return [start[0] + (stop[0] - start[0]) * share, start[1] + (stop[1] - start[1]) * share * share * (3 - 2 * share)];
    });
  }
  const lane = (number % 4) * 6;
  const below = (from === to ? from.top + from.height + 6 : Math.min(from.band.bottom, to.band.bottom)) + 8 + lane;
  const [right, left] = [start[0] + from.inset + 12 + lane / 2, stop[0] - to.inset - 18 - lane / 2];
  return [start, [right, start[1]], [right, below], [left, below], [left, stop[1]], stop];
}

// The way out of the system goes aside where another goes straight on.
function exitOf({ x, y, core, ways }) {
  const start = x + core;
  return ways?.size ? [[start, y], [start + 10, y], [start + 10, y - 30], [start + 36, y - 30]] : [[start, y], [start + 34, y]];
}

// The point at a share of a line's length.
function along(points, share) {
  const lengths = points.slice(1).map(([x, y], n) => Math.hypot(x - points[n][0], y - points[n][1]));
  let left = clamp(share, 0, 1) * lengths.reduce((sum, it) => sum + it, 0);
  for (const [n, length] of lengths.entries()) {
    if (left < length) return points[n].map((it, axis) => it + ((points[n + 1][axis] - it) * left) / length);
    left -= length;
  }
  return points.at(-1);
}
