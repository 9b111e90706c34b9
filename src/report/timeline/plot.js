// The lanes, the levels and the time axis, on one canvas.

const plot = (() => {
  const canvas = byId("plot");
  const pen = canvas.getContext("2d");
  const [INK, QUIET, RULE, RED] = ["#1b1f24", "#555e68", "#e3e7eb", "#d55e00"];
  const HUES = { sleeping: "#8d97a3", waiting: "#e69f00", holding: "#0072b2", both: "#0072b2" };
  const [LEFT, RIGHT, AXIS, NAMED, TALLEST] = [160, 14, 44, 16, 44];

  let [width, height, lanesHeight] = [0, 0, 0];
  // The lanes in view, each with its top and height.
  let rows = [];

  const x = (time) => LEFT + ((time - view.from) / (view.to - view.from)) * (width - LEFT - RIGHT);
  const timeAt = (at) => view.from + ((at - LEFT) / (width - LEFT - RIGHT)) * (view.to - view.from);
  const inside = (at) => clamp(at, LEFT, width - RIGHT);

  // The least of 1, 2, 5, 10, 20 and so on that is no less.
  const roundStep = (rough) => [1, 2, 5, 10].map((it) => it * 10 ** Math.floor(Math.log10(rough))).find((it) => it >= rough);

  const write = (...words) => writeOn(pen, ...words);

  function fill(hue, left, top, across, down) {
    pen.fillStyle = hue;
    pen.fillRect(left, top, across, down);
  }

  function clipped(left, top, down, paint) {
    pen.save();
    pen.beginPath();
    pen.rect(left, top, width - left, down);
    pen.clip();
    paint();
    pen.restore();
  }

  // Where the lanes are too many to name, the few that last the whole run keep their height.
  function layOutLanes() {
    rows = [];
    run.lanes.forEach((lane, index) => {
      if (lane.to >= view.from && lane.from <= view.to) rows.push({ lane, index });
    });
    const lasts = ({ lane }) => lane.from <= run.from && lane.to >= run.to;
    const even = Math.min(TALLEST, lanesHeight / rows.length);
    const lasting = rows.filter(lasts).length;
    const pinned = even < NAMED && lasting * NAMED < lanesHeight / 4 ? lasting : 0;
    const shared = pinned ? (lanesHeight - pinned * NAMED) / (rows.length - pinned) : even;
    let top = 0;
    for (const row of rows) {
      row.height = view.names ? Math.max(even, NAMED + 2) : pinned && lasts(row) ? NAMED : shared;
      row.top = top;
      top += row.height;
    }
    view.scroll = clamp(view.scroll, 0, Math.max(0, top - lanesHeight));
    return top;
  }

  function drawStretches({ lane, height: tall }, top) {
    const gap = tall >= 12 ? Math.round(tall / 8) : tall >= 3 ? 0.5 : 0;
    const thick = Math.max(tall - 2 * gap, 0.7);
    let painted = -Infinity;
    for (let n = countWhile(lane.stretches, (it) => it[1] <= view.from); n < lane.stretches.length; n++) {
      const [from, to, activity, label] = lane.stretches[n];
      if (from > view.to) break;
      const [left, right] = [inside(x(from)), inside(x(to))];
      if (right < painted + 0.5) continue;
      painted = right;
      const across = Math.max(right - left - (right - left > 4 ? 1.5 : 0), 0.8);
      const down = activity === "sleeping" ? Math.min(thick, clamp(tall / 4, 2, 8)) : thick;
      fill(HUES[activity], left, top + (tall - down) / 2, across, down);
      if (activity === "both") fill(HUES.waiting, left, top + gap + thick / 4, across, (thick * 3) / 4);
      if (thick >= 15 && activity !== "sleeping" && across > 60) {
        const hue = activity === "holding" ? "#fff" : "#000";
        write(label.length * 7.5 < across ? label : label.split(" ")[0], left + 7, top + tall / 2 + 1, { hue, size: 13, room: across - 8 });
      }
    }
  }

  function drawMarks({ index, height: tall }, top) {
    let last = -Infinity;
    for (const number of marks[index]) {
      const { time, mark } = run.steps[number];
      const [at, middle, arm] = [x(time), top + tall / 2, clamp(tall / 2, 2, 5.5)];
      if (time < view.from || time > view.to || (at < last + 4 && mark === "note")) continue;
      last = at;
      pen.beginPath();
      if (mark === "lost") {
        const reach = rows.length > 400 ? 1.5 : Math.max(arm, 4);
        for (const rise of [reach, -reach]) {
          pen.moveTo(at - reach, middle - rise);
          pen.lineTo(at + reach, middle + rise);
        }
        Object.assign(pen, { strokeStyle: RED, lineWidth: reach / 2 }).stroke();
      } else {
        const corners = mark === "note" ? [[0, -0.9], [0.7, 0], [0, 0.9], [-0.7, 0]] : [[-1, -1], [1, -1], [0, 1]];
        corners.forEach(([across, down]) => pen.lineTo(at + across * arm, middle + down * arm));
        Object.assign(pen, { fillStyle: INK }).fill();
      }
    }
  }

  function drawLanes(total) {
    const current = run.steps[view.step].lane;
    const shown = rows.filter((row) => row.top + row.height > view.scroll && row.top < view.scroll + lanesHeight);
    const own = shown.find((row) => row.index === current);
    const middle = (row) => row.top - view.scroll + row.height / 2;
    if (own) fill("#fff3b0", 0, middle(own) - Math.max(own.height, 4) / 2, width, Math.max(own.height, 4));
    // Thin lanes are named only as often as there is room.
    let free = 0;
    for (const row of shown) {
      drawStretches(row, row.top - view.scroll);
      const isCrowded = own && Math.abs(middle(row) - middle(own)) < NAMED - 1;
      if (middle(row) - NAMED / 2 >= free - 1 && middle(row) < lanesHeight - 6 && !isCrowded) {
        write(row.lane.name, LEFT - 10, middle(row), { align: "right", hue: QUIET, size: row.height > 22 ? 16 : 14, room: LEFT - 16 });
        free = middle(row) + NAMED / 2;
      }
    }
    shown.forEach((row) => drawMarks(row, row.top - view.scroll));
    if (own) {
      const at = clamp(middle(own), 8, lanesHeight - 8);
      fill("#fff3b0", 0, at - 8, LEFT - 4, 16);
      write(own.lane.name, LEFT - 10, at, { align: "right", size: own.height > 22 ? 16 : 14, bold: true, room: LEFT - 16 });
    }
    if (total > lanesHeight + 1) {
      fill(QUIET, width - 6, (view.scroll / total) * lanesHeight, 4, Math.max(12, (lanesHeight * lanesHeight) / total));
    }
  }

  // A track's steps in view as [x, value]. An instant has its last value, and a pixel its extremes.
  function trace(track) {
    let n = countWhile(track, (change) => change[1] <= Math.max(view.from, run.from));
    let value = n === 0 ? 0 : track[n - 1][2];
    const points = [[inside(x(run.from)), value]];
    const end = Math.min(view.to, run.to);
    while (n < track.length && track[n][1] <= end) {
      const at = x(track[n][1]);
      let [low, high] = [Infinity, -Infinity];
      points.push([at, value]);
      for (; n < track.length && track[n][1] <= end && x(track[n][1]) < at + 1; n++) {
        value = track[n][2];
        if (track[n + 1]?.[1] !== track[n][1]) [low, high] = [Math.min(low, value), Math.max(high, value)];
      }
      if (low < high) points.push([at, low], [at, high]);
      points.push([at, value]);
    }
    points.push([inside(x(end)), value]);
    return points;
  }

  // Tokens rise between their changes, until the bucket is full.
  function traceTokens(place) {
    const [start, end] = [Math.max(view.from, run.from), Math.min(view.to, run.to)];
    const { level, refill: { rate, depth } } = place;
    const points = [];
    let [since, value] = [start, levelAt(place, stepAt(start), start)];
    const changes = level.slice(countWhile(level, (it) => it[1] <= start), countWhile(level, (it) => it[1] <= end));
    for (const [, time, next] of [...changes, [0, end, null]]) {
      const filled = Math.min(time, since + (depth - value) / rate);
      const reached = value + rate * (filled - since);
      points.push([x(since), value], [x(filled), reached], [x(time), reached]);
      [since, value] = [time, next];
    }
    return points;
  }

  function drawLevels(place, top, down) {
    const series = [{ label: place.noun === "resource" ? "in use" : place.noun === "store" ? "items" : "level", track: place.level, hue: HUES.holding }];
    if (place.waiting.length && place.noun !== "container") series.push({ label: "waiting", track: place.waiting, hue: HUES.waiting });
    series.forEach((it) => (it.points = place.refill ? traceTokens(place) : trace(it.track)));
    let [least, most] = [0, 0];
    for (const { points } of series) {
      for (const [, value] of points) [least, most] = [Math.min(least, value), Math.max(most, value)];
    }
    // A capacity far above the level would flatten it.
    const capacity = place.capacity.some((change) => change[2] === null) ? [] : trace(place.capacity);
    const highest = capacity.reduce((high, [, value]) => Math.max(high, value), 0);
    if (highest > 0 && highest <= 4 * Math.max(most, 1)) {
      series.push({ label: "capacity", points: capacity, hue: INK, dashes: [5, 4] });
      most = Math.max(most, highest);
    }
    if (most === least) most = least + 1;
    const y = (value) => top + down - 6 - ((value - least) / (most - least)) * (down - 34);

    fill(RULE, 0, top, width, 1);
    let left = LEFT + write(place.name, LEFT, top + 13, { size: 15, bold: true, room: width / 3 }) + 18;
    const isWhole = series.every(({ points }) => points.every(([, value]) => Number.isInteger(value)));
    const step = Math.max(roundStep(((most - least) * 34) / (down - 34)), isWhole ? 1 : 0);
    const between = Array.from({ length: 12 }, (_, n) => (Math.ceil(least / step) + n) * step);
    for (const value of [least, most, ...between.filter((it) => y(it) < y(least) - 18 && y(it) > y(most) + 18)]) {
      fill(RULE, LEFT, y(value), width - LEFT - RIGHT, 1);
      write(short(value), LEFT - 10, y(value), { align: "right", hue: QUIET });
    }
    for (const { label, points, hue, dashes = [] } of series) {
      Object.assign(pen, { strokeStyle: hue, lineWidth: dashes.length || points.length > 1200 ? 1.2 : 2.2, lineJoin: "bevel" });
      pen.setLineDash(dashes);
      pen.beginPath();
      points.forEach(([at, value]) => pen.lineTo(at, y(value)));
      pen.moveTo(left, top + 13);
      pen.lineTo(left + 23, top + 13);
      pen.stroke();
      left += 28 + write(label, left + 28, top + 13) + 16;
    }
    pen.setLineDash([]);
  }

  function drawAxis(top) {
    const digits = Math.max(0, Math.log10(view.to / (view.to - view.from)));
    const step = roundStep(((view.to - view.from) * (70 + 10 * digits)) / (width - LEFT - RIGHT));
    const decimals = clamp(-Math.floor(Math.log10(step) + 1e-9), 0, 20);
    for (let n = Math.ceil(Math.max(view.from, 0) / step); n * step <= view.to; n++) {
      fill(RULE, x(n * step), 0, 1, top);
      fill(INK, x(n * step), top, 1, 5);
      const label = (n * step).toFixed(decimals);
      if (x(n * step) + label.length * 4.5 < width) write(label, x(n * step), top + 15, { align: "center", size: 15 });
    }
    fill(INK, LEFT, top, width - LEFT - RIGHT, 1);
    const label = run.unit ? `time (${run.unit})` : "time";
    write(label, (LEFT + width) / 2, top + 34, { align: "center", size: 15, room: width - LEFT });
  }

  function draw() {
    [width, height] = [Math.max(canvas.clientWidth, LEFT + 60), canvas.clientHeight];
    const ratio = window.devicePixelRatio;
    [canvas.width, canvas.height] = [Math.round(width * ratio), Math.round(height * ratio)];
    pen.scale(ratio, ratio);
    const [charts, bottom] = [run.places.filter((place) => view.charted.has(place)), height - AXIS];
    const few = (bottom - run.lanes.length * TALLEST - 8) / charts.length;
    const each = charts.length ? clamp(few, Math.min(124, (bottom * 0.56) / charts.length), 340) : 0;
    lanesHeight = bottom - each * charts.length - 4;

    drawAxis(bottom);
    const total = layOutLanes();
    clipped(0, 0, lanesHeight, () => drawLanes(total));
    charts.forEach((place, n) => drawLevels(place, lanesHeight + 4 + n * each, each));

    // What has yet to happen is paler.
    const now = x(run.steps[view.step].time);
    const pale = (top, down) => fill("#ffffff80", inside(now) + 1, top, width, down);
    pale(0, lanesHeight);
    charts.forEach((_, n) => pale(lanesHeight + n * each + 28, each - 25));
    if (now === inside(now)) fill(INK, now - 1, 0, 2, bottom + 6);
  }

  // Scrolls the current step's lane into view.
  function follow() {
    layOutLanes();
    const row = rows.find((it) => it.index === run.steps[view.step].lane);
    if (row) view.scroll = clamp(view.scroll, row.top + row.height - lanesHeight, row.top);
  }

  // Words for what lies under the pointer.
  function describe(left, top) {
    const row = top < lanesHeight && rows[countWhile(rows, (it) => it.top + it.height <= top + view.scroll)];
    if (!row) return null;
    const mark = marks[row.index].find((number) => Math.abs(x(run.steps[number].time) - left) < 6);
    if (mark !== undefined) return run.steps[mark].text;
    const time = timeAt(left);
    const stretch = row.lane.stretches[countWhile(row.lane.stretches, (it) => it[1] <= time)];
    if (left < LEFT || !stretch || stretch[0] > time) return row.lane.name;
    return `${row.lane.name} ${stretch[3]}, from ${short(stretch[0])} to ${short(stretch[1])}`;
  }

  return { canvas, draw, follow, describe, timeAt };
})();
