// The recording, and what is being looked at.

const run = JSON.parse(byId("run").textContent);
const lastStep = run.steps.length - 1;

// Events and states have no level to draw.
const hasLevel = (place) => place.noun !== "event" && place.noun !== "state";

const view = {
  step: 0,
  // While the picture plays, this lies between two steps' times.
  time: run.from,
  isPicture: false,
  from: 0,
  to: 1,
  // Whether every lane has room for its name, and how far they are then scrolled.
  names: false,
  scroll: 0,
  charted: new Set(run.places.filter(hasLevel).slice(0, 3)),
};

const stepAt = (time) => stepOf(run, time);
const present = (items, step) => items.filter((item) => item.from <= step && step < item.to);
const laneName = (lane) => (lane === null ? "the program" : run.lanes[lane].name);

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
