// The recording, and what is being looked at.

const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("run").textContent);
const lastStep = run.steps.length - 1;

// Events and states have no level to draw.
const hasLevel = (place) => place.noun !== "event" && place.noun !== "state";

const view = {
  step: 0,
  from: 0,
  to: 1,
  // Whether every lane has room for its name, and how far they are then scrolled.
  names: false,
  scroll: 0,
  charted: new Set(run.places.filter(hasLevel).slice(0, 3)),
};

// How many of a sorted list pass the test.
function countWhile(list, passes) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(list[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The last step at or before a time.
const stepAt = (time) => Math.max(0, countWhile(run.steps, (step) => step.time <= time) - 1);

// A track holds [step, time, value], and is zero before its first change.
function valueAt(track, step) {
  const count = countWhile(track, (change) => change[0] <= step);
  return count === 0 ? 0 : track[count - 1][2];
}

const present = (items, step) => items.filter((item) => item.from <= step && step < item.to);
const laneName = (lane) => (lane === null ? "the program" : run.lanes[lane].name);
const short = (value) => String(Number(value.toPrecision(6)));
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

const marks = run.lanes.map(() => []);
run.steps.forEach((step, number) => {
  if (step.mark && step.lane !== null) marks[step.lane].push(number);
});

// The widest view: the whole run, and a margin that keeps its ends in sight.
const length = run.to - run.from || Math.max(1, run.from * 1e-6);
const whole = { from: run.from - length / 200, to: run.from + length * 1.01 };

function setView(from, width) {
  const least = Math.max(Math.abs(from), length) * 1e-10;
  width = clamp(width, least, whole.to - whole.from);
  view.from = clamp(from, Math.max(whole.from, run.from - width / 100), whole.to - width);
  view.to = view.from + width;
}
