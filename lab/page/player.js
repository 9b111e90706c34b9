// Plays the first run's recordings, side by side on one clock.

const player = (() => {
  let [runs, pictures, time, unit, pace, request, onMove] = [[], [], 0, "", 1, null, () => {}];
  let isPlaying = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  // Just before anything happens, so that a slider's effect is soon seen.
  const opening = () => 0.98 * (runs[0]?.steps.find((step) => step.time > 0)?.time ?? 0);
  const end = () => Math.min(...runs.map((run) => run.steps.at(-1).time));

  function show() {
    if (!runs.length) return;
    pictures.forEach((picture, n) => picture.show(stepOf(runs[n], time), time, travelTime(byId("speed").value)));
    const step = stepOf(runs[0], time);
    const decimals = clamp(3 - Math.floor(Math.log10(end() || 1)), 0, 9);
    byId("clock").textContent = `${time.toFixed(decimals)} ${unit ?? runs[0].unit ?? ""}`;
    const told = runs[0].steps.slice(Math.max(0, step - 12), step + 1).findLast((it) => it.mark || it.place !== null || runs[0].lanes[it.lane]?.packet);
    byId("sentence").textContent = time >= end() ? "The picture ends here. The runs below go much further." : runs.length > 1 ? "" : (told?.text ?? "");
    onMove();
  }

  function play(wanted) {
    cancelAnimationFrame(request);
    isPlaying = wanted;
    byId("play").textContent = wanted ? "Pause" : "Play";
    let last = null;
    const frame = (now) => {
      time = Math.min(end(), timeAfter(runs[0], time, Math.min(now - (last ?? now), 250) / 1000, pace * byId("speed").value));
      last = now;
      show();
      if (time < end()) request = requestAnimationFrame(frame);
    };
    if (wanted && runs.length) request = requestAnimationFrame(frame);
  }

  function load(recordings, lesson, from) {
    pictures.forEach((picture) => picture.stop());
    [runs, unit, pace] = [recordings, lesson.unit, lesson.pace ?? 1];
    time = from ?? opening();
    const holders = runs.map((_, n) => make("div", "", ...(lesson.names ? [make("h3", "", lesson.names[n])] : []), make("canvas", "")));
    byId("pictures").className = lesson.names ? "rows" : "";
    byId("pictures").replaceChildren(...holders);
    pictures = holders.map(({ lastChild: canvas }, n) => {
      const picture = createPicture(canvas, runs[n], { largest: 1.7, ...lesson.picture });
      canvas.parentElement.style.flexGrow = lesson.heights?.[n] ?? "";
      canvas.setAttribute("role", "img");
      canvas.addEventListener("pointermove", (event) => (canvas.title = picture.describe(event.offsetX, event.offsetY) ?? ""));
      return picture;
    });
    show();
    play(isPlaying);
  }

  byId("play").addEventListener("click", () => play(!isPlaying));
  byId("rewind").addEventListener("click", () => [(time = opening()), show(), play(isPlaying)]);
  byId("step").addEventListener("click", () => {
    time = Math.min(end(), ...runs.map((run) => run.steps[stepOf(run, time) + 1]?.time ?? Infinity));
    play(false);
    show();
  });
  new ResizeObserver(show).observe(byId("pictures"));
  return { load, now: () => ({ runs, time }), onMove: (listener) => (onMove = listener) };
})();
