// A moving picture of the system. What it shows follows from the step and the time alone; only the way
// in which a dot gets to its place takes time on the wall.

// One of several that are shown together has no titles, and lines of one length.
function createPicture(canvas, run, { largest = 2.2, hides = [], isOneOfSeveral = false } = {}) {
  const [MOST_STEPS, MOST_MOVING, FALL] = [600, 300, 1100];
  const pen = canvas.getContext("2d");
  const system = { ...systemOf(run, hides), isOneOfSeveral };
  const { paint, arrow, circle, slab, line, progress } = boxPainter(pen, run, system);
  const isStill = matchMedia("(prefers-reduced-motion: reduce)");

  let [shown, present, frame, size, request] = [{ step: 0, time: run.from }, system.present(0), null, "", null];
  // By lane: where it was last drawn, and the points that it has yet to pass.
  let dots = new Map();
  let targets = [];

  function begin(lane, start, now, duration) {
    const dot = dots.get(lane) ?? dots.set(lane, { lane, at: start }).get(lane);
    if (dot.began !== now) Object.assign(dot, { began: now, duration, points: [dot.at], ending: null });
    return dot;
  }

  function setOff(after, step, now, duration) {
    let newcomers = 0;
    for (const { lane, box, way, zone, isLost, takes, gives, from, to } of system.between(after, step).slice(-MOST_MOVING)) {
      if (zone === "way" || (takes && from === to && !dots.has(lane))) continue;
      const isKnown = dots.has(lane);
      const start = box.shape === "source" ? [box.x + box.core / 2, box.y] : (way?.points[0] ?? (takes ? [box.x + box.core + 30, box.y] : [box.x - box.inset - 44, box.y]));
      // Those of a burst come one behind the other, so that they can be counted.
      const dot = begin(lane, start, now, duration * (isKnown ? 1 : 1 + Math.min(2, 0.22 * newcomers++)));
      if (way && dot.visit?.way !== way) dot.points.push(...way.points);
      if (isLost && !(isKnown && dot.visit?.box === box && dot.visit.zone === "line")) dot.points.push([box.x - 14, box.y]);
      Object.assign(dot, { box, ending: isLost ? "lost" : gives ? "given" : null });
    }
    const stays = new Set(present.map((it) => it.lane));
    for (const dot of [...dots.values()].filter((it) => !stays.has(it.lane) && !(it.ending && it.began < now))) {
      const [ending, { x, y, core, line = 0, shape }] = [dot.ending ?? "gone", dot.box];
      begin(dot.lane, dot.at, now, duration).ending = ending;
      if (ending === "given" || shape === "sink") dot.points.push([ending === "given" ? x + line + 20 : x + core / 2, y]);
      else if (ending === "gone" && shape !== "source") dot.points.push(...exitOf(dot.box));
    }
  }

  function drawDot(lane, [x, y], { zone, length, isHeld }, isLost) {
    const { packet, name } = run.lanes[lane];
    if (packet) {
      const across = Math.max(2, (length ?? (packet.size || packet.isReply ? clamp((MEASURES.packet * packet.size) / system.meanSize, 5, 60) : MEASURES.packet)) - 1.5);
      const hue = hueOfFlow(packet.flow);
      slab(x - across / 2, y - (packet.isReply ? 6 : 11), across, packet.isReply ? 12 : 22, packet.isReply ? "#fff" : hue, packet.isReply ? hue : null);
    } else {
      const hue = isLost ? PAINT.red : zone === "seat" ? PAINT.blue : zone === "line" ? PAINT.orange : "#6b7683";
      circle(x, y, MEASURES.dot, hue, isHeld ? PAINT.orange : null, 3.5);
      const label = name.match(/\d{1,3}$/)?.[0] ?? [...name][0] ?? "";
      writeOn(pen, label, x, y + 0.5, { align: "center", hue: zone === "line" && !isLost ? "#000" : "#fff", size: label.length > 2 ? 9.5 : 12, bold: true });
    }
    for (const [hue, width] of isLost && packet ? [["#fff", 7], [PAINT.red, 4]] : []) {
      for (const rise of [11, -11]) line([[x - 11, y - rise], [x + 11, y + rise]], null, hue, width);
    }
  }

  // Says whether any is still on its way.
  function drawDots(now) {
    const latest = new Map(present.map((it) => [it.lane, it]));
    const waits = new Set(run.waits.length ? run.waits.filter((it) => it.from <= shown.step && shown.step < it.to).map((it) => it.lane) : []);
    let isMoving = false;
    for (const visit of present) {
      const { lane, box, zone, at, isHidden } = visit;
      visit.isHeld = zone === "seat" && waits.has(lane);
      if (latest.get(lane) !== visit) {
        if (!isHidden) drawDot(lane, at, visit);
        continue;
      }
      const dot = dots.get(lane) ?? dots.set(lane, { lane, at }).get(lane);
      const share = dot.points ? (now - dot.began) / dot.duration : 1;
      const isSliding = share >= 1 && dot.drawn && zone === "line" && !isStill.matches && Math.abs(at[0] - dot.at[0]) > 0.5;
      const slide = 1 - Math.exp((dot.drawn - now) / 60);
      dot.at = share < 1 ? along([...dot.points, at], share * (2 - share)) : isSliding ? [dot.at[0] + (at[0] - dot.at[0]) * slide, at[1]] : at;
      Object.assign(dot, { box, visit, drawn: now, ending: null });
      isMoving ||= share < 1 || isSliding;
      if (!isHidden || share < 1) drawDot(lane, dot.at, visit);
      if (!isHidden) targets.push({ at, lane });
    }
    for (const dot of [...dots.values()].filter((it) => !latest.has(it.lane))) {
      const share = (now - dot.began) / dot.duration;
      const fallen = dot.ending === "lost" ? Math.max(0, now - dot.began - dot.duration) / FALL : share ** 3;
      if (!(fallen < 1)) {
        dots.delete(dot.lane);
        continue;
      }
      dot.at = along(dot.points, share);
      pen.globalAlpha = 1 - fallen ** 2;
      const isLost = dot.ending === "lost";
      drawDot(dot.lane, [dot.at[0] - (isLost ? 14 * fallen : 0), dot.at[1] + (isLost ? 44 * Math.sqrt(fallen) : 0)], { zone: "way" }, isLost && share >= 1);
      [pen.globalAlpha, isMoving] = [1, true];
    }
    return isMoving;
  }

  function fit() {
    const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
    if (size !== String([width, height, ratio])) {
      size = String([width, height, ratio]);
      [canvas.width, canvas.height] = [Math.round(width * ratio), Math.round(height * ratio)];
      [frame, dots] = [layOut(system, width, height, largest), new Map()];
    }
    return [width, height, ratio];
  }

  function draw() {
    cancelAnimationFrame(request);
    const [[width, height, ratio], { step, time }] = [fit(), shown];
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, width, height);
    if (!system.boxes.length) {
      const words = "No process uses a resource, a store or a network, so there is nothing to draw.";
      return writeOn(pen, words, width / 2, height / 2, { align: "center", size: 18, hue: PAINT.quiet, room: width });
    }
    if (system.leftOut) writeOn(pen, `${system.leftOut} quieter parts are left out`, 8, 10, { hue: PAINT.quiet });
    pen.transform(frame.scale, 0, 0, frame.scale, frame.left, frame.top);
    system.ways.forEach((way) => arrow(way.points));
    const visitors = new Map(system.boxes.map((box) => [box, []]));
    for (const visit of present) {
      if (visit.zone === "way") visit.at = along(visit.way.points, visit.until > visit.since ? progress(visit, time) : 0.5);
      else visitors.get(visit.box).push(visit);
    }
    targets = [];
    const readings = system.boxes.map((box) => {
      if (box.entries) arrow([[box.x - 42, box.y], [box.x - 4, box.y]]);
      if (box.exits.length && !["sink", "source"].includes(box.shape)) arrow(exitOf(box));
      return paint(box, visitors.get(box), step, time);
    });
    const isMoving = drawDots(performance.now());
    // A loss stays in sight for as long as its instant does, whether or not anything moves.
    for (const { losses, x, y } of system.boxes) {
      const last = losses[countWhile(losses, (it) => it.from <= step) - 1];
      if (last?.since === run.steps[step].time && !dots.has(last.lane)) drawDot(last.lane, [x - 22, y + 24], {}, true);
    }
    canvas.setAttribute("aria-label", readings.slice(0, 12).join(". "));
    if (isMoving) request = requestAnimationFrame(draw);
  }

  // Shows a step, and a time from that step's until the next one's. Dots take `duration` ms to get there.
  function show(step, time = run.steps[step].time, duration = 420) {
    const before = shown.step;
    shown = { step, time };
    if (!canvas.clientWidth) return void (size = "");
    const wasLaidOut = size !== "";
    fit();
    if (step !== before || !wasLaidOut) present = system.present(step);
    if (step < before || step > before + MOST_STEPS || isStill.matches || !wasLaidOut) dots = new Map();
    else if (step > before) setOff(before, step, performance.now(), duration);
    draw();
  }

  // The name of what lies under the pointer.
  function describe(left, top) {
    const [x, y] = [(left - frame?.left) / frame?.scale, (top - frame?.top) / frame?.scale];
    const { lane } = targets.findLast(({ at }) => Math.hypot(at[0] - x, at[1] - y) < 12) ?? {};
    const { name, packet } = run.lanes[lane] ?? {};
    const box = system.boxes.find((it) => x > it.x && x < it.x + it.core && y > it.top && y < it.top + it.height);
    return packet ? `${name}, flow ${packet.flow}, ${short(packet.size)} B` : (name ?? box?.name);
  }

  return { show, describe, system, stop: () => cancelAnimationFrame(request), isMoving: () => [...dots.values()].some((it) => performance.now() < it.began + it.duration) };
}
