// What each kind of box looks like, and where in it each visitor stands.

const PAINT = { ink: "#1b1f24", quiet: "#555e68", rule: "#aab2bb", wash: "#f4f6f8", blue: "#0072b2", orange: "#e69f00", red: "#d55e00", gold: "#f0c419" };
const FLOW_HUES = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7a5195", "#8c6d31", "#6b7280"];
const hueOfFlow = (flow) => FLOW_HUES[flow % FLOW_HUES.length];

function boxPainter(pen, run, system) {
  const { dot, slot, seat, packet, mostSeats } = MEASURES;
  const write = (...words) => writeOn(pen, ...words);
  const amount = (value) => (value >= 100 ? Math.round(value).toLocaleString("en") : String(Number(value.toFixed(1))));
  const bytes = (value) => (value >= 1e4 ? `${amount(value / 1e3)} kB` : `${amount(value)} B`);
  const sizeOf = (visit) => run.lanes[visit.lane].packet?.size ?? 0;
  const progress = (visit, time) => clamp((time - visit.since) / (visit.until - visit.since) || 0, 0, 1);

  function shape(trace, fill, stroke, width = 1.5) {
    pen.beginPath();
    trace();
    if (fill) Object.assign(pen, { fillStyle: fill }).fill();
    if (stroke) Object.assign(pen, { strokeStyle: stroke, lineWidth: width, lineJoin: "round" }).stroke();
  }
  const circle = (x, y, radius, ...paint) => shape(() => pen.arc(x, y, radius, 0, 7), ...paint);
  const slab = (x, y, across, down, ...paint) => shape(() => pen.roundRect(x, y, across, down, Math.min(4, across / 4)), ...paint);
  const line = (points, ...paint) => shape(() => points.forEach((it) => pen.lineTo(...it)), ...paint);

  function arrow(points, hue = PAINT.rule) {
    const [x, y] = points.at(-1);
    line(points, null, hue, 2);
    line([[x - 8, y - 5], [x + 1, y], [x - 8, y + 5]], hue);
  }

  // A line that has a limit is closed at its back.
  function trough(box, left, length) {
    const [top, bottom, right] = [box.y - 16, box.y + 16, left + length];
    line([[left, top], [right, top], [right, bottom], [left, bottom], ...(box.isBounded ? [[left, top]] : [])], PAINT.wash, PAINT.quiet);
  }

  // Those for whom there is no room stand behind a count.
  function queueUp(box, waiters, front, slots, direction = -1) {
    const shown = waiters.length > slots ? Math.max(slots - 2, 0) : slots;
    const at = (n) => [front + direction * (Math.min(n, slots - 1) + 0.5) * slot, box.y];
    waiters.forEach((it, n) => Object.assign(it, { at: at(n), isHidden: n >= shown }));
    if (waiters.length > shown && slots > 1) write(`+${waiters.length - shown}`, front + direction * (slots - 1) * slot, box.y + 1, { align: "center", size: 16, bold: true });
  }

  function servers(box, { waiters, seated, step, time }) {
    const [left, top] = [box.x + box.line, box.y - box.body / 2];
    const capacity = box.place ? valueAt(box.place.capacity, step) : box.count;
    const busy = box.place ? valueAt(box.place.level, step) : seated.length;
    if (box.slots) trough(box, box.x, box.line - 6);
    for (let n = 1; box.isBounded && n < box.slots; n++) line([[left - 9 - n * slot, box.y - 16], [left - 9 - n * slot, box.y + 16]], null, "#d8dde3", 1);
    queueUp(box, waiters, left - 9, box.slots);
    slab(left, top, box.core - box.line, box.body, "#fff", PAINT.ink);
    const place = (n) => [left + 5 + (Math.floor(n / box.rows) + 0.5) * seat, top + 4 + ((n % box.rows) + 0.5) * seat];
    if (box.seats > mostSeats) {
      slab(left + 5, top + 5, (box.core - box.line - 10) * Math.min(1, busy / (capacity || Math.max(box.seats, busy))), box.body - 10, "#b9dcf0");
      write(amount(busy), (left + box.x + box.core) / 2, box.y + 1, { align: "center", size: 26, bold: true });
      seated.forEach((it) => Object.assign(it, { at: [(left + box.x + box.core) / 2, box.y], isHidden: true }));
    } else {
      for (let n = 0; n < box.seats; n++) circle(...place(n), dot + 2, n < (capacity ?? Infinity) || box.isShared ? null : "#d8dde3", PAINT.rule);
      for (const it of seated) {
        it.at = place(it.seats[0] ?? 0);
        it.seats.slice(1).forEach((n) => circle(...place(n), dot, "#7fb8d8"));
        shape(() => pen.arc(...it.at, dot + 2.5, -Math.PI / 2, (progress(it, time) * 2 - 0.5) * Math.PI), null, PAINT.ink, 2);
      }
    }
    const use = box.isShared ? `${busy} sharing` : capacity === 1 && busy <= 1 ? (busy ? "busy" : "idle") : `${amount(busy)}${capacity == null ? "" : ` of ${amount(capacity)}`} busy`;
    return use + (waiters.length ? `, ${waiters.length} waiting` : "");
  }

  function stock(box, { waiters, step }) {
    const [left, top] = [box.x + box.line, box.y - box.body / 2];
    const [level, capacity] = [valueAt(box.place.level, step), valueAt(box.place.capacity, step)];
    queueUp(box, waiters.filter((it) => !it.takes), left - 6, box.slots);
    queueUp(box, waiters.filter((it) => it.takes), left + box.hold + 6, 4, 1);
    slab(left, top, box.hold, box.body, PAINT.wash, PAINT.ink);
    if (box.shape === "store") {
      const shown = level > 7 ? 4 : level;
      for (let n = 0; n < shown; n++) slab(left + box.hold - 23 - n * 20, box.y - 9, 18, 18, "#009e73");
      if (level > shown) write(`+${level - shown}`, left + 33, box.y + 1, { align: "center", size: 16, bold: true, room: 62 });
    } else {
      box.fullest ??= box.place.level.reduce((most, change) => Math.max(most, change[2]), 0);
      const down = (box.body - 4) * clamp(level / (capacity ?? box.fullest) || 0, 0, 1);
      slab(left + 2, top + box.body - 2 - down, box.hold - 4, down, "#56b4e9");
    }
    return `${amount(level)}${capacity === null ? "" : ` of ${amount(capacity)}`}${waiters.length ? `, ${waiters.length} waiting` : ""}`;
  }

  // Packets stand nose to tail, each as long as its size. The one that is being sent keeps its room.
  function buffer(box, inside) {
    if (!box.line) return;
    trough(box, box.x, box.line);
    const countsPackets = box.isBounded && box.limit.packets !== undefined;
    const length = (it) => (countsPackets || !sizeOf(it) ? box.perPacket : (box.perPacket * sizeOf(it)) / system.meanSize);
    const fits = inside.reduce((sum, it) => sum + length(it), 0) <= box.line - 3.9;
    let [front, hidden] = [box.x + box.line - 2, 0];
    for (const it of inside) {
      const across = length(it);
      it.isHidden = hidden > 0 || (!fits && front - across < box.x + 44);
      it.length = countsPackets && sizeOf(it) ? Math.min(across, (across * sizeOf(it)) / system.meanSize) : across;
      it.at = [it.isHidden ? box.x + 10 : front - across / 2, box.y];
      if (it.zone === "seat" && !it.isHidden) slab(front - across + 0.5, box.y - 11, Math.max(1, across - 1), 22, null, PAINT.rule, 1);
      hidden += it.isHidden;
      front -= across;
    }
    if (hidden) write(`+${hidden}`, box.x + 4, box.y + 1, { size: 16, bold: true });
  }

  function occupancy(box, inside) {
    const total = inside.reduce((sum, it) => sum + sizeOf(it), 0);
    if (box.limit?.bytes !== undefined) return `${bytes(total)} of ${bytes(box.limit.bytes)}`;
    const words = box.shape === "port" ? "inside" : "waiting";
    return box.limit?.packets === 0 ? "" : `${inside.length}${box.limit ? ` of ${box.limit.packets}` : ""} ${words}`;
  }

  function port(box, { waiters, seated, time }) {
    const [left, right] = [box.x + box.line, box.x + box.core];
    buffer(box, [...seated, ...waiters]);
    line([[left, box.y], [right, box.y]], null, PAINT.ink, 4);
    for (const it of seated) {
      const half = Math.min(it.length ?? packet, 60) / 2;
      Object.assign(it, { at: [left + half + 2 + progress(it, time) * (right - left - 2 * half - 2), box.y], isHidden: false, length: 2 * half });
    }
    return occupancy(box, [...seated, ...waiters]);
  }

  function tokens(box, middle, level) {
    const { depth, isBytes } = box.tokens.refill;
    const [top, bottom] = [box.y - 88, box.y - 27];
    const pail = [[middle - 36, top], [middle - 29, bottom], [middle + 29, bottom], [middle + 36, top]];
    line(pail, "#fffdf3", PAINT.ink, 2);
    line([[middle, bottom], [middle, box.y - 15]], null, PAINT.ink, 2);
    if (isBytes || depth > 16) {
      const share = level / depth;
      const [high, half] = [bottom - 2 - share * (bottom - top - 3), 27 + 7 * share];
      line([[middle - half, high], [middle - 27, bottom - 2], [middle + 27, bottom - 2], [middle + half, high]], PAINT.gold);
    }
    const across = depth <= 9 ? 3 : 4;
    for (let n = 0; !isBytes && depth <= 16 && n < depth; n++) {
      const [pitch, share] = [56 / across, clamp(level - n + 1e-9, 0, 1)];
      const [x, y, radius] = [middle + ((n % across) - (across - 1) / 2) * pitch, bottom - 2 - (Math.floor(n / across) + 0.5) * pitch, pitch / 2 - 1.2];
      circle(x, y, radius, share === 1 ? PAINT.gold : null, share === 1 ? "#8a6d00" : "#d8dde3", 1);
      if (share > 0 && share < 1) shape(() => [pen.moveTo(x, y), pen.arc(x, y, radius, -Math.PI / 2, (2 * share - 0.5) * Math.PI)], PAINT.gold);
    }
    return isBytes ? `tokens: ${bytes(level)}` : `${Math.floor(level + 1e-9)} of ${depth} tokens`;
  }

  function bucket(box, { waiters, seated, step, time }) {
    const middle = box.x + box.line + 38;
    buffer(box, waiters);
    line([[box.x + box.line, box.y], [box.x + box.core, box.y]], null, PAINT.rule, 2);
    if (box.shape === "node") slab(middle - 20, box.y - 17, 40, 34, "#fff", PAINT.ink);
    else line([[middle - 14, box.y - 15], [middle + 14, box.y - 4], [middle + 14, box.y + 4], [middle - 14, box.y + 15], [middle - 14, box.y - 15]], "#fff", PAINT.ink, 2);
    seated.forEach((it) => Object.assign(it, { at: [middle, box.y], length: packet }));
    const supply = box.tokens && tokens(box, middle, levelAt(box.tokens, step, time));
    return [occupancy(box, waiters), supply].filter(Boolean).join(", ");
  }

  function link(box, { all, time }) {
    line([[box.x, box.y], [box.x + box.core, box.y]], null, PAINT.ink, 4);
    all.forEach((it) => Object.assign(it, { at: [box.x + 8 + progress(it, time) * (box.core - 16), box.y], length: undefined }));
    return all.length ? `${all.length} on the way` : "";
  }

  function end(box, { all, step }) {
    const [x, y] = [box.x + box.core / 2, box.y];
    if (box.shape === "junction") line([[x - 20, y], [x, y - 16], [x + 20, y], [x, y + 16], [x - 20, y]], "#fff", PAINT.ink);
    else if (box.shape === "source") circle(x, y, 15, hueOfFlow(box.flow ?? 7), PAINT.ink);
    else slab(x - 18, y - 16, 36, 32, PAINT.wash, PAINT.ink);
    all.forEach((it) => (it.at = [x, y]));
    return box.shape === "sink" ? amount(countWhile(box.exits, (it) => it <= step)) : "";
  }

  const KINDS = { resource: servers, station: servers, store: stock, container: stock, port, bucket, node: bucket, link };

  // Draws a box with those who are at it, gives each its place, and says how it stands.
  function paint(box, all, step, time) {
    const inZone = (zone) => all.filter((it) => it.zone === zone);
    all.forEach((it) => Object.assign(it, { at: [box.x - 16, box.y], isHidden: false }));
    const waiters = inZone("line").sort((a, b) => a.rank - b.rank);
    const reading = (KINDS[box.shape] ?? end)(box, { all, waiters, seated: inZone("seat"), step, time });
    const isSmall = box.core < 60;
    const [middle, below] = [box.x + box.core / 2, box.y + box.body / 2 + 13];
    const room = box.tokens ? Math.max(box.line - 6, 40) : box.width + 30;
    const [left, align] = box.tokens && box.line > 70 ? [box.x, "left"] : box.tokens ? [box.x + box.line - 2, "right"] : [middle, "center"];
    if (!system.isOneOfSeveral) write(box.name, left, box.y - box.body / 2 - 12, { align, size: isSmall ? 15 : 17, bold: true, room: align === "right" ? 120 : room });
    const lost = countWhile(box.losses, (it) => it.from <= step);
    const losses = lost ? `✕ ${lost} ${run.lanes[box.losses[0].lane].packet ? "dropped" : "lost"}` : "";
    const [own, other] = [reading, losses].map((text, n) => write(text, 0, -1e4, { bold: n > 0 }));
    const start = middle - (own + other + (own && other && 10)) / 2;
    if (own + other > box.width) slab(start - 2, below - 9, own + other + 14, 18, "#fff");
    write(losses, start, below, { hue: PAINT.red, bold: true });
    write(reading, start + other + (other && 10), below, { hue: PAINT.quiet });
    return `${box.name}: ${[reading, losses].filter(Boolean).join(", ")}`;
  }

  return { paint, arrow, circle, slab, line, progress };
}
