// The system that a recording is of: its boxes, who visits them, and the ways between.
//
// A visit lasts from step `from` until before step `to`. Its zone is where in the box it is: "door",
// "line", "seat", "wire", or "way" for the time until the next box. One of no length only passes.

function systemOf(run, hiddenShapes) {
  const MAX_BOXES = 48;
  const end = run.steps.length;
  const timeOf = (step) => (step < end ? run.steps[step].time : run.to);
  const newBox = (about) => ({ visits: [], losses: [], exits: [], entries: 0, ...about });

  const partBoxes = run.parts.map((part) => newBox({ ...part, place: run.places[part.servers], tokens: run.places[part.tokens] }));
  const placeBoxes = run.places.map((place, index) => {
    // A part of a net may keep its packets in a store of its own name.
    if (run.parts.some((part) => part.places === index || (place.noun === "store" && part.name === place.name))) return null;
    const isDrawn = ["resource", "store", "container"].includes(place.noun);
    return partBoxes.find((box) => box.servers === index) ?? (isDrawn ? newBox({ name: place.name, shape: place.noun, place }) : null);
  });

  const journeys = run.lanes.map(() => []);
  const visit = (lane, box, zone, from, to, more) => box && lane !== null && journeys[lane].push({ lane, box, zone, from, to, rank: from, ...more });
  run.holds.forEach(({ lane, place, from, to, detail }) => visit(lane, placeBoxes[place], "seat", from, to, { units: parseInt(detail) || 1 }));
  run.waits.forEach(({ lane, place, from, to, detail }, rank) => {
    const box = placeBoxes[place];
    visit(lane, box, "line", from, to, { rank, takes: box && box.shape !== "resource" && box.shape !== "station" && !detail.startsWith("to put") });
  });
  const firstSteps = [];
  run.steps.forEach(({ lane, place, mark, goods }, step) => {
    if (lane === null) return;
    firstSteps[lane] ??= step;
    if (goods) visit(lane, placeBoxes[place], "door", step, step, { takes: goods === "got", gives: goods === "put" });
    if (mark === "lost") visit(lane, placeBoxes[place], "door", step, step, { isLost: true });
  });
  const ZONES = { made: "door", passing: "door", waiting: "line", served: "seat", travelling: "wire" };
  const latest = [];
  for (const [step, lane, part, stage] of run.moves) {
    if (latest[lane]) latest[lane].to = step;
    const zone = ZONES[stage];
    const isThere = latest[lane]?.box === partBoxes[part];
    if (zone || stage === "lost" || !isThere) visit(lane, partBoxes[part], zone ?? "door", step, zone ? end : step, { isLost: stage === "lost", isMade: stage === "made", units: 1 });
    latest[lane] = zone ? journeys[lane].at(-1) : null;
  }

  // Of very many, those that are visited most.
  const counts = new Map();
  journeys.flat().forEach(({ box }) => counts.set(box, (counts.get(box) ?? 0) + 1));
  const all = [...new Set([...partBoxes, ...placeBoxes])].filter((box) => counts.has(box) && !hiddenShapes.includes(box.shape));
  const kept = new Set([...all].sort((a, b) => counts.get(b) - counts.get(a)).slice(0, MAX_BOXES));
  const boxes = all.filter((box) => kept.has(box));

  const ways = [];
  function wayBetween(from, to) {
    from.ways ??= new Map();
    if (!from.ways.has(to)) from.ways.set(to, ways[ways.push({ from, to, count: 0 }) - 1]);
    from.ways.get(to).count++;
    return from.ways.get(to);
  }

  // A taker comes from nowhere and carries its goods on; a giver brings them, and is then done.
  function link(steps, lane) {
    const [between, packet] = [[], run.lanes[lane].packet];
    let last = null;
    for (const now of steps) {
      const held = steps.length < 50 ? steps.findLast((it) => it.zone === "seat" && it.from < now.from && it.to > now.from) : last?.to > now.from && last.zone === "seat" && last;
      if (now.takes) {
        if (held && held.box !== now.box && now.zone === "door") wayBetween(now.box, held.box);
        if (!held) last = now;
        continue;
      }
      const isTheSame = last?.box === now.box && (last.zone !== "seat" || timeOf(last.to) >= timeOf(now.from));
      // A call takes the trunks of all its groups at once, and goes from none to another.
      const isBeside = last?.zone === "seat" && now.zone === "seat" && last.to > now.from && timeOf(last.from) === timeOf(now.from);
      if (last && !isTheSame && !isBeside) {
        now.way = wayBetween(last.box, now.box);
        if (last.to < now.from) between.push({ lane, box: now.box, zone: "way", way: now.way, from: last.to, to: now.from });
      } else if (!last && !now.isMade) {
        now.box.entries += now.from > 0;
        const born = Math.max(firstSteps[lane] ?? now.from, countWhile(run.steps, (step) => step.time < timeOf(now.from)));
        if (born < now.from && !now.gives && !packet) between.push({ lane, box: now.box, zone: "door", from: born, to: now.from });
      }
      if (!(now.gives && held)) last = now.gives ? null : now;
    }
    const final = steps.at(-1);
    const left = Math.max(...steps.slice(-50).map((it) => it.to));
    if (last && !final.isLost && left < end && (packet || run.lanes[lane].to < run.to)) last.box.exits.push(left);
    return between;
  }

  const visits = journeys.flatMap((steps, lane) => {
    steps = steps.filter((it) => kept.has(it.box)).sort((a, b) => a.from - b.from);
    return steps.length ? [...steps, ...link(steps, lane)] : [];
  });
  visits.sort((a, b) => a.from - b.from);
  for (const it of visits) {
    [it.since, it.until] = [timeOf(it.from), timeOf(it.to)];
    if (it.isLost) it.box.losses.push(it);
    else if (it.zone !== "way") it.box.visits.push(it);
  }

  // Each keeps the seat that it took, which was the first free one.
  for (const box of boxes) {
    const freeAt = [];
    box.mostWaiting = 0;
    for (const it of box.visits.filter((it) => it.zone === "seat")) {
      it.seats = [];
      for (let seat = 0; it.seats.length < it.units && seat < 200; seat++) {
        if ((freeAt[seat] ?? 0) <= it.from) [freeAt[seat]] = [it.to, it.seats.push(seat)];
      }
    }
    box.mostSeated = freeAt.length;
    const changes = box.visits.filter((it) => it.zone === "line" && !it.takes && it.until > it.since).flatMap((it) => [[it.from, 1], [it.to, -1]]);
    changes.sort((a, b) => a[0] - b[0] || a[1] - b[1]).reduce((count, [, change]) => {
      box.mostWaiting = Math.max(box.mostWaiting, count + change);
      return count + change;
    }, 0);
    box.hasTakers = box.visits.some((it) => it.takes && it.zone === "line");
    box.exits.sort((a, b) => a - b);
    box.flow = run.lanes[box.visits[0]?.lane]?.packet?.flow;
  }

  boxes.sort((a, b) => (a.shape === "source" ? a.flow : 1e9) - (b.shape === "source" ? b.flow : 1e9));

  const sizes = run.lanes.flatMap(({ packet }) => (packet?.size > 0 && !packet.isReply ? [packet.size] : []));
  const begun = (step) => countWhile(visits, (it) => it.from <= step);
  return {
    boxes,
    ways,
    leftOut: all.length - boxes.length,
    meanSize: sizes.reduce((sum, size) => sum + size, 0) / sizes.length || 1,
    // Those that begin after one step, and by another.
    between: (after, step) => visits.slice(begun(after), begun(step)),
    present(step) {
      const found = [];
      for (let n = begun(step); n--; ) if (visits[n].to > step) found.push(visits[n]);
      return found.reverse();
    },
  };
}
