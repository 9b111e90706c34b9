// Buttons, keys and the pointer.

// How many steps the first view takes in.
const FIRST_VIEW = 190;

let isDrawPending = false;
function redraw() {
  if (isDrawPending) return;
  isDrawPending = true;
  requestAnimationFrame(() => {
    isDrawPending = false;
    if (view.isPicture) showPicture();
    else plot.draw();
  });
}

// It is worked out only if it is asked for.
let picture = null;
function showPicture() {
  picture ??= createPicture(byId("picture"), run);
  picture.show(view.step, view.time, playing === null ? 320 : travelTime(byId("speed").value));
}

function setViewKind(isPicture) {
  // A customer takes about ten steps, and the picture is for watching customers.
  if (isPicture !== view.isPicture && byId("speed").value === (isPicture ? "2" : "10")) byId("speed").value = isPicture ? "10" : "2";
  view.isPicture = isPicture;
  document.body.classList.toggle("is-picture", isPicture);
  byId("show-lanes").setAttribute("aria-pressed", !isPicture);
  byId("show-picture").setAttribute("aria-pressed", isPicture);
  byId("tip").hidden = true;
  redraw();
}

function go(step) {
  view.step = clamp(step, 0, lastStep);
  view.time = run.steps[view.step].time;
  const [time, width] = [run.steps[view.step].time, view.to - view.from];
  if (time > view.to) setView(time - width / 5, width);
  if (time < view.from) setView(time - (width * 4) / 5, width);
  byId("scrubber").value = view.step;
  byId("step").textContent = `step ${view.step} of ${lastStep}`;
  if (view.names) plot.follow();
  showPanels();
  redraw();
}

let playing = null;
function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  byId("play").textContent = "Play";
  byId("sentence").setAttribute("aria-live", "polite");
}

function play() {
  if (view.step === lastStep) go(0);
  let [last, owed] = [null, 1];
  const frame = (now) => {
    // A hidden tab gets no frames, and must not make up for them.
    const [seconds, speed] = [Math.min(now - (last ?? now), 250) / 1000, Number(byId("speed").value)];
    last = now;
    if (view.isPicture) {
      // Here time flows evenly, so that a long service looks long.
      const time = timeAfter(run, view.time, seconds, speed);
      if (stepAt(time) !== view.step) go(stepAt(time));
      view.time = time;
      redraw();
    } else {
      owed += seconds * speed;
      if (owed >= 1) go(view.step + Math.floor(owed));
      owed %= 1;
    }
    if (view.step < lastStep) playing = requestAnimationFrame(frame);
    else pause();
  };
  playing = requestAnimationFrame(frame);
  byId("play").textContent = "Pause";
  byId("sentence").setAttribute("aria-live", "off");
}

function jump(step) {
  pause();
  go(step);
}

function zoom(factor, about = clamp(run.steps[view.step].time, view.from, view.to)) {
  const share = (about - view.from) / (view.to - view.from);
  setView(view.from, (view.to - view.from) * factor);
  setView(about - share * (view.to - view.from), view.to - view.from);
  redraw();
}

function pan(time, pixels = 0) {
  setView(view.from + time, view.to - view.from);
  view.scroll += pixels;
  redraw();
}

function showNames(names) {
  view.names = byId("names").checked = names;
  go(view.step);
}

const actions = {
  first: () => jump(0),
  back: () => jump(view.step - 1),
  play: () => (playing === null ? play() : pause()),
  forward: () => jump(view.step + 1),
  last: () => jump(lastStep),
  "show-lanes": () => setViewKind(false),
  "show-picture": () => setViewKind(true),
  "zoom-in": () => zoom(1 / 1.5),
  "zoom-out": () => zoom(1.5),
  "zoom-all": () => zoom(Infinity),
};

// An instant is shown once all has happened at it.
const nextInstant = () => stepAt(run.steps[Math.min(view.step + 1, lastStep)].time);
const previousInstant = () => countWhile(run.steps, (step) => step.time < run.steps[view.step].time) - 1;

const keys = {
  ArrowRight: (event) => (event.shiftKey ? jump(nextInstant()) : actions.forward()),
  ArrowLeft: (event) => (event.shiftKey ? jump(previousInstant()) : actions.back()),
  ArrowUp: () => pan(0, -54),
  ArrowDown: () => pan(0, 54),
  // A presenter's clicker sends these.
  PageDown: actions.forward,
  PageUp: actions.back,
  Home: actions.first,
  End: actions.last,
  " ": actions.play,
  "+": actions["zoom-in"],
  "=": actions["zoom-in"],
  "-": actions["zoom-out"],
  0: actions["zoom-all"],
  a: () => pan((view.from - view.to) / 5),
  d: () => pan((view.to - view.from) / 5),
  v: () => setViewKind(!view.isPicture),
  n: () => showNames(!view.names),
};

for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
byId("scrubber").addEventListener("input", (event) => jump(Number(event.target.value)));
byId("names").addEventListener("change", (event) => showNames(event.target.checked));
byId("speed").addEventListener("change", (event) => event.target.blur());
byId("places").addEventListener("change", ({ target }) => {
  view.charted[target.checked ? "add" : "delete"](run.places[target.value]);
  redraw();
});

// After a click, Space should play, and not press that control again.
document.addEventListener("click", (event) => {
  if (event.detail > 0 && document.activeElement.matches("button, input")) document.activeElement.blur();
});

document.addEventListener("keydown", (event) => {
  const isTaken = event.target.matches("select") || (event.key === " " && event.target.matches("button, [type=checkbox]"));
  const action = keys[event.key] ?? keys[event.key.toLowerCase()];
  if (!action || isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action(event);
});

function showTip(words, x, y) {
  const tip = Object.assign(byId("tip"), { hidden: !words, textContent: words });
  tip.style.left = `${clamp(x + 14, 0, byId("stage").clientWidth - tip.offsetWidth)}px`;
  tip.style.top = `${y + 16}px`;
}

byId("picture").addEventListener("pointermove", ({ offsetX: x, offsetY: y }) => showTip(picture?.describe(x, y), x, y));

let drag = null;
plot.canvas.addEventListener("pointerdown", (event) => {
  drag = { x: event.offsetX, y: event.offsetY, distance: 0 };
  plot.canvas.setPointerCapture(event.pointerId);
});
plot.canvas.addEventListener("pointermove", ({ offsetX: x, offsetY: y }) => {
  showTip(drag ? null : plot.describe(x, y), x, y);
  if (!drag) return;
  pan(plot.timeAt(drag.x) - plot.timeAt(x), drag.y - y);
  drag = { x, y, distance: drag.distance + Math.hypot(x - drag.x, y - drag.y) };
});
plot.canvas.addEventListener("pointerup", (event) => {
  const time = plot.timeAt(event.offsetX);
  if (drag?.distance < 4 && time >= view.from) jump(stepAt(time));
  drag = null;
});
plot.canvas.addEventListener("pointercancel", () => (drag = null));
byId("stage").addEventListener("pointerleave", () => (byId("tip").hidden = true));
plot.canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 30 : 1));
  if (Math.abs(across) > Math.abs(down)) pan(plot.timeAt(across) - plot.timeAt(0));
  else zoom(Math.exp(down / 400), clamp(plot.timeAt(event.offsetX), view.from, view.to));
}, { passive: false });
new ResizeObserver(redraw).observe(byId("stage"));

byId("title").textContent = byId("title").title = run.title;
byId("cuts").textContent = run.cuts.length ? `Recording: ${run.cuts.join("; ")}` : "";
if (run.unit) byId("clock-label").textContent = `Clock (${run.unit})`;
byId("scrubber").max = lastStep;
// Fixed widths keep the page still while it plays.
byId("step").style.minWidth = `${2 * String(lastStep).length + 7}ch`;
byId("clock").style.minWidth = `${run.steps.map((step) => step.clock.length).sort((a, b) => a - b)[Math.floor(lastStep * 0.9)]}ch`;
for (const mark of new Set(run.steps.map((step) => step.mark))) {
  if (mark) byId(`key-${mark}`).hidden = false;
}
const opening = lastStep > 1.5 * FIRST_VIEW ? run.steps[stepAt(run.from) + FIRST_VIEW]?.time - run.from : 0;
setView(whole.from, Infinity);
if (opening > 0) setView(run.from - opening / 100, opening);
const hasPackets = run.lanes.some((lane) => lane.packet);
document.body.classList.toggle("has-packets", hasPackets);
byId("key-packets").hidden = !hasPackets;
// A link to `#120` opens at that step, and one to `#picture` or `#picture-120` in that view.
function follow() {
  const [, isPicture, step] = location.hash.match(/^#(picture)?-?(\d*)/) ?? [];
  setViewKind(Boolean(isPicture));
  go(step ? Number(step) : run.opens === null ? 0 : stepAt(run.opens));
}
plot.draw();
follow();
addEventListener("hashchange", follow);
