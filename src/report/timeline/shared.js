// What the timeline's views have in common.

const byId = (id) => document.getElementById(id);
const short = (value) => String(Number(value.toPrecision(6)));
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

// Names go in as text, never as markup.
function make(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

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
const stepOf = (run, time) => Math.max(0, countWhile(run.steps, (step) => step.time <= time) - 1);

// A track holds [step, time, value], and is zero before its first change.
function valueAt(track, step) {
  const count = countWhile(track, (change) => change[0] <= step);
  return count === 0 ? 0 : track[count - 1][2];
}

// A bucket's tokens rise between the changes of its track.
function levelAt(place, step, time) {
  if (!place.refill) return valueAt(place.level, step);
  const [, since, value] = place.level[Math.max(0, countWhile(place.level, (change) => change[0] <= step) - 1)];
  return Math.min(place.refill.depth, value + place.refill.rate * Math.max(0, time - since));
}

// The time after `seconds` of play, at so many steps a second on average. A long lull is cut short.
function timeAfter(run, time, seconds, speed) {
  const [first, last] = [run.steps[0].time, run.steps.at(-1).time];
  const step = stepOf(run, time);
  const lull = (run.steps[step + 1]?.time ?? last) - run.steps[step].time;
  const even = ((last - first) / run.steps.length) * speed;
  const hurried = Math.min(time + (seconds * lull * speed) / 60, run.steps[step + 1]?.time ?? last);
  return Math.min(last, Math.max(time + seconds * even, hurried));
}

// How many milliseconds a dot takes to its place, at so many steps a second.
const travelTime = (speed) => clamp(3200 / speed, 60, 420);

// Text on a canvas, cut to the room that it has. Gives its width.
function writeOn(pen, text, left, middle, { align = "left", hue = "#1b1f24", size = 14, bold, room } = {}) {
  pen.font = `${bold ? "700 " : ""}${size}px system-ui, "Segoe UI", Helvetica, Arial, sans-serif`;
  if (room !== undefined && pen.measureText(text).width > room) {
    const letters = [...text.slice(0, 200)];
    while (letters.length && pen.measureText(letters.join("") + "…").width > room) letters.pop();
    text = letters.join("") + "…";
  }
  Object.assign(pen, { fillStyle: hue, textAlign: align, textBaseline: "middle" });
  pen.fillText(text, left, middle);
  return pen.measureText(text).width;
}
