// Small charts in SVG. They draw what the engine gives, and work nothing out.

const figure = (value, digits = 3) => String(Number(value.toPrecision(digits)));

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// A blank picture that fills its holder, and the ways to draw on it.
function sheet(holder, label) {
  const root = svg("svg", { role: "img", "aria-label": label });
  holder.replaceChildren(root);
  const add = (tag, attributes, ...children) => root.appendChild(svg(tag, attributes, ...children));
  const text = (words, x, y, anchor = "middle", fill = PAINT.quiet, more = {}) => add("text", { x, y, "text-anchor": anchor, "dominant-baseline": "middle", fill, ...more }, words);
  const stroke = (points, hue, width = 2, more = {}) => add("polyline", { points: points.join(" "), fill: "none", stroke: hue, "stroke-width": width, ...more });
  return { add, text, stroke, width: holder.clientWidth, height: holder.clientHeight };
}

function ticks(low, high, count) {
  const rough = (high - low) / count;
  const step = [1, 2, 5, 10].map((it) => it * 10 ** Math.floor(Math.log10(rough))).find((it) => it >= rough);
  return Array.from({ length: 12 }, (_, n) => (Math.ceil(low / step) + n) * step).filter((it) => it <= high);
}

// Axes, with `x` and `y` to place values on them.
function axes(holder, { xs: [first, last], ys: [low, high], xLabel, yLabel, isLog, xTicks, top = 22, left = 46 }) {
  const paper = sheet(holder, `${yLabel} against ${xLabel}`);
  const [right, bottom, warp] = [paper.width - 10, paper.height - (xLabel ? 36 : 20), isLog ? Math.log10 : (it) => it];
  if (!(high > low)) high = low + 1;
  const x = (value) => left + ((warp(value) - warp(first)) / (warp(last) - warp(first))) * (right - left);
  const y = (value) => bottom - clamp((value - low) / (high - low), 0, 1) * (bottom - top);
  for (const value of ticks(low, high, Math.max(2, (bottom - top) / 36))) {
    paper.stroke([[left, y(value)], [right, y(value)]], "#e3e7eb", 1);
    paper.text(figure(value, 4), left - 5, y(value), "end");
  }
  const powers = Array.from({ length: 24 }, (_, n) => 10 ** (n - 6)).filter((it) => it >= first && it <= last);
  for (const [value, words] of xTicks ?? (isLog ? powers : ticks(first, last, 6)).map((it) => [it, it.toLocaleString("en", { maximumFractionDigits: 6 })])) {
    paper.text(words, Math.min(x(value), paper.width - words.length * 3.8), bottom + 11);
  }
  paper.stroke([[left, bottom], [right, bottom]], PAINT.ink, 1);
  paper.text(xLabel, (left + right) / 2, bottom + 27);
  paper.text(yLabel, 0, top - 13, "start");

  function interval(at, { estimate, low, high }, hue) {
    if (estimate === null) return;
    paper.stroke([[at, y(low ?? estimate)], [at, y(high ?? estimate)]], hue, 2.5);
    paper.add("circle", { cx: at, cy: y(estimate), r: 4.5, fill: hue, stroke: "#fff" });
  }

  function key(...entries) {
    let at = right;
    for (const [words, hue] of entries.reverse()) at -= paper.text(words, at, top - 13, "end", hue, { "font-weight": 700 }).getComputedTextLength() + 12;
  }
  return { ...paper, x, y, left, right, bottom, top, interval, key };
}

const scaled = (measure, factor) => Object.fromEntries(["estimate", "low", "high", "theory"].map((key) => [key, measure[key] === null ? null : measure[key] * factor]));

// Each series' estimate and interval, as the runs get longer or more.
function drawClosingIn(holder, series, extent, xLabel, yLabel) {
  const values = series.flatMap(({ points }) => points.flatMap((it, n) => [it.estimate, it.theory, ...(n || points.length < 3 ? [it.low, it.high] : [])])).filter((it) => it !== null);
  const [least, most] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const margin = (most - least || most || 1) * 0.12;
  const chart = axes(holder, { xs: extent, ys: [Math.max(0, least - margin), most + margin], xLabel, yLabel, isLog: true });
  for (const { points: all, hue } of series) {
    const points = all.filter((it) => it.estimate !== null);
    const edge = (key) => points.map((it) => [chart.x(it.work), chart.y(it[key] ?? it.estimate)]);
    chart.add("polygon", { points: [...edge("low"), ...edge("high").reverse()].join(" "), fill: hue, opacity: 0.22 });
    chart.stroke(edge("estimate"), hue);
    const last = points.at(-1);
    if (last?.theory != null) chart.stroke([[chart.left, chart.y(last.theory)], [chart.right, chart.y(last.theory)]], PAINT.ink, 1.5, { "stroke-dasharray": "6 4" });
    if (last) chart.interval(chart.x(last.work), last, hue);
  }
  const hasTheory = series.some(({ points }) => points.at(-1)?.theory != null);
  chart.key(...series.filter(() => series.length > 1).map(({ name, hue }) => [name, hue]), ...(hasTheory ? [["- - theory", PAINT.ink]] : []));
}
