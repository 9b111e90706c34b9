// The lessons. Each has sliders, the questions that it puts to the engine, and a chart of its own.
//
// `watched` picks what the closing-in chart follows. `time` is about the time of one arrival. `draw` is
// called when an answer comes, and with `isLive` whenever the picture moves too.

const slider = (name, label, min, max, step, value, unit = "") => ({ name, label, min, max, step, value, unit });
// To the first digit in which the interval's ends differ, and one more.
function reading({ estimate, low, high }) {
  if (estimate === null || !(high > low)) return estimate === null ? "no data" : figure(estimate);
  const [value, from, to] = [estimate, low, high].map((it) => it.toFixed(clamp(1 - Math.floor(Math.log10(high - low)), 0, 12)));
  return `${value} (${from} to ${to})`;
}
const bold = (words) => make("b", "", words);

const blocking = {
  title: "Call blocking",
  story: "Calls come at random and last a minute on average. One that finds every trunk busy is lost.",
  sliders: [slider("load", "Offered load", 0.5, 30, 0.5, 5, " erlangs"), slider("trunks", "Trunks", 1, 30, 1, 6), slider("cv", "Spread of call lengths (cv)", 0, 2, 0.25, 1)],
  questions: [
    "Offer 5 erlangs to 5 trunks. Why are calls lost, though the trunks are enough on average?",
    "How many trunks keep blocking under 1% at 5 erlangs? Does 20 take four times as many?",
    "Set the spread to 0, so that every call lasts just a minute. What happens to blocking?",
  ],
  time: ({ load }) => 1 / load,
  ask: ({ load, trunks, cv }) => [{ command: "calls", flags: [["load", load], ["servers", trunks], ...(cv === 1 ? [] : [["holding", cv ? `gamma(mean=1, cv=${cv})` : "det(value=1)"]])] }],
  curve: ({ load, trunks }) => ({ command: "calls", flags: [["servers", trunks], ["theory-only", true]], sweep: ["load", Array.from({ length: 30 }, (_, n) => figure((Math.max(2 * trunks, 1.2 * load) * (n + 1)) / 30)).join()] }),
  unit: "min",
  measure: "Blocking (%)",
  watched: ([answer]) => [{ name: "simulated", hue: PAINT.blue, ...scaled(answer.measures.blocking, 100) }],
  draw({ holder, caption, settings, watched: [now], curve }) {
    const points = [[0, 0], ...curve.sweep.points.map((it) => [it.value, 100 * it.measures.blocking.theory])];
    const chart = axes(holder, { xs: [0, points.at(-1)[0]], ys: [0, points.at(-1)[1] * 1.05], xLabel: "offered load (erlangs)", yLabel: "blocking (%)" });
    chart.stroke(points.map(([load, share]) => [chart.x(load), chart.y(share)]), PAINT.ink);
    chart.stroke([[chart.x(settings.load), chart.bottom], [chart.x(settings.load), chart.y(now.estimate)], [chart.left, chart.y(now.estimate)]], PAINT.blue, 1, { "stroke-dasharray": "3 3" });
    chart.interval(chart.x(settings.load), now, PAINT.blue);
    chart.key(["● these runs", PAINT.blue], ["— Erlang B", PAINT.ink]);
    caption.replaceChildren(`Erlang B for ${settings.trunks} trunk${settings.trunks === 1 ? "" : "s"} says `, bold(`${figure(now.theory, 4)}%`));
  },
};

function drawChain({ add, text, stroke }, x, { arrivals, servers, room }, inside) {
  const gap = x(1) - x(0);
  const radius = Math.min(16, gap / 3.2);
  for (let n = 0; n <= room; n++) {
    for (const side of n < room ? [-1, 1] : []) {
      const [from, to, level] = side < 0 ? [x(n) + radius, x(n + 1) - radius, 26] : [x(n + 1) - radius, x(n) + radius, 38];
      stroke([[from, level], [to, level], [to + 5 * side, level - 3], [to, level], [to + 5 * side, level + 3]], PAINT.quiet, 1.2);
      text(side < 0 ? figure(arrivals) : Math.min(n + 1, servers), x(n + 0.5), level + side * 12);
    }
    add("circle", { cx: x(n), cy: 32, r: radius, fill: n === inside ? PAINT.gold : "#fff", stroke: PAINT.ink, "stroke-width": n === inside ? 3 : 1, class: n === inside ? "lit" : "" });
    text(n, x(n), 33, "middle", PAINT.ink, { "font-weight": 700 });
  }
  text("in", 0, 14, "start");
  text("out", 0, 50, "start");
}

const states = {
  title: "M/M/c/K",
  story: "Customers come at random, and each server finishes one a minute on average. The state is the number inside.",
  sliders: [slider("arrivals", "Arrivals, λ", 0.2, 6, 0.1, 1.6, " a minute"), slider("servers", "Servers, c", 1, 5, 1, 2), slider("waiting", "Places to wait, K − c", 0, 7, 1, 4)],
  questions: [
    "Why do the rates out stop growing at state c?",
    "With one server, set λ to 1. Which state is the likeliest?",
    "Make λ larger than c. More places to wait now help little. What do they cost?",
  ],
  time: ({ arrivals }) => 1 / arrivals,
  ask: ({ arrivals, servers, waiting }) => {
    const all = Array.from({ length: servers + waiting + 1 }, (_, n) => `state_${n}`);
    return [{ command: "queue", notation: `M/M/${servers}/${servers + waiting}`, flags: [["arrival-rate", arrivals], ["service-rate", 1], ["measure", all.join()]] }];
  },
  unit: "min",
  measure: "Mean number inside",
  watched: ([answer]) => [{ name: "simulated", hue: PAINT.blue, ...answer.measures.mean_in_system }],
  isLive: true,
  draw({ holder, caption, settings, answers: [{ measures }], runs: [run], time }) {
    const room = settings.servers + settings.waiting;
    const [place, now] = [run.places[0], stepOf(run, time)];
    const inside = (step) => (place ? valueAt(place.level, step) + valueAt(place.waiting, step) : 0);
    const spent = Array(room + 1).fill(0);
    for (let step = 0; step <= now; step++) spent[inside(step)] += (step < now ? run.steps[step + 1].time : time) - run.steps[step].time;
    const all = spent.map((_, n) => measures[`state_${n}`]);
    const chart = axes(holder, { xs: [-0.5, room + 0.5], ys: [0, Math.min(1, 1.45 * Math.max(...all.map((it) => it.theory)))], xLabel: "", yLabel: "share of time", xTicks: spent.map((_, n) => [n, String(n)]), top: 84 });
    const half = (chart.x(1) - chart.x(0)) * 0.36;
    all.forEach((measure, n) => {
      const top = chart.y(time > 0 ? spent[n] / time : 0);
      chart.add("rect", { x: chart.x(n) - half, y: top, width: 2 * half, height: chart.bottom - top, fill: n === inside(now) ? PAINT.gold : "#f3dfa8" });
      chart.stroke([[chart.x(n) - half, chart.y(measure.theory)], [chart.x(n) + half, chart.y(measure.theory)]], PAINT.ink, 2);
      chart.interval(chart.x(n), measure, PAINT.blue);
    });
    chart.key(["▮ the picture", "#8a6d00"], ["● long runs", PAINT.blue], ["— theory", PAINT.ink]);
    drawChain(chart, chart.x, { ...settings, room }, inside(now));
    caption.replaceChildren("The states, and the rates between. Now: ", bold(`${inside(now)} inside`));
  },
};

const buckets = {
  title: "Token and leaky buckets",
  story: "The same bursts go into both, and both allow the same mean rate. A token bucket saves tokens while it is idle.",
  sliders: [slider("bursts", "Bursts", 0.1, 1, 0.05, 0.4, " a second"), slider("size", "Packets in a burst", 1, 10, 1, 6), slider("rate", "The buckets' rate", 1, 12, 0.5, 4, " a second"), slider("depth", "Tokens that it can save", 1, 16, 1, 6)],
  questions: [
    "Which bucket delays packets less? Which sends more smoothly?",
    "With how few tokens do the two behave alike?",
    "Lower the rate until the lines only grow. Do more tokens help then?",
  ],
  time: ({ bursts, size }) => 1 / bursts / Math.sqrt(size),
  names: ["Token bucket", "Leaky bucket"],
  heights: [143, 69],
  picture: { hides: ["source", "sink"], isOneOfSeveral: true },
  ask: ({ bursts, size, rate, depth }) => {
    const flags = [["arrival-rate", bursts], ["batch", size], ["rate", `${rate}pps`]];
    return [{ command: "shape token", flags: [...flags, ["burst", `${depth}packets`]] }, { command: "shape leaky", flags }];
  },
  unit: "s",
  measure: "Mean delay (s)",
  watched: (answers) => answers.map((answer, n) => ({ name: ["token", "leaky"][n], hue: ["#009e73", "#a8527f"][n], ...answer.measures.mean_delay })),
  isLive: true,
  draw({ holder, caption, runs, time, settings }) {
    const span = Math.min(5 / settings.bursts, 24);
    const paper = sheet(holder, "When packets came, and when each bucket let them go");
    const [left, tall] = [84, (paper.height - 20) / 3];
    const x = (at) => left + ((at - Math.max(0, time - span)) / span) * (paper.width - left - 8);
    const timesOf = (run, stage) => run.moves.filter((move) => move[3] === stage).map((move) => run.steps[move[0]].time).filter((at) => at <= time && at > time - span);
    const rows = [["in", PAINT.blue, timesOf(runs[0], "made")], ["token", "#009e73", timesOf(runs[0], "gone")], ["leaky", "#a8527f", timesOf(runs[1], "gone")]];
    rows.forEach(([name, hue, times], row) => {
      const [base, unit] = [(row + 1) * tall, Math.min(7, (tall - 6) / Math.max(settings.size, 3))];
      paper.text(row ? `${name} out` : "bursts in", left - 8, base - 8, "end", hue, { "font-weight": 700 });
      paper.stroke([[left, base], [paper.width, base]], PAINT.rule, 1);
      times.forEach((at, n) => paper.add("rect", { x: x(at) - 2, y: base - unit * (n - times.indexOf(at) + 1), width: 4, height: unit - 0.7, fill: hue }));
    });
    for (const at of ticks(Math.max(0, time - span), Math.max(time, span), 6)) paper.text(`${figure(at, 6)} s`, Math.min(x(at), paper.width - 18), paper.height - 8);
    caption.replaceChildren("Each mark is a packet. Those that go together are stacked.");
  },
};

const FLOWS = ["voice", "web", "bulk"];
const SCHEDULERS = { fifo: "FIFO", priority: "Priority", wfq: "Fair queuing" };

const port = {
  title: "A switch port",
  story: "Three flows share a link of 1 Mbit/s. The same packets meet three schedulers. Priority goes to voice, then web.",
  sliders: [slider("voice", "Voice, 300 B", 5, 150, 5, 30, " a second"), slider("web", "Web, 1000 B", 5, 100, 5, 25, " a second"), slider("bulk", "Bulk, 1500 B", 5, 80, 5, 50, " a second")],
  questions: [
    "Under FIFO, whose packets does voice wait behind?",
    "Raise bulk until the link is nearly full. Under which schedulers does voice not notice?",
    "Set web to 80 and bulk to 15. Who pays for web's greed under priority? Who under fair queuing?",
  ],
  time: ({ voice, web, bulk }) => 1 / (voice + web + bulk),
  names: Object.values(SCHEDULERS),
  pace: 2.5,
  ask: (settings) => {
    const flows = FLOWS.map((flow, n) => `flow.${flow} = { arrival_rate = ${settings[flow]}, sizes = "${[300, 1000, 1500][n]}B", to = "port" }\n`);
    const text = `format = 1\nparameters.order = "fifo"\n${flows.join("")}port.port = { rate = "1Mbit/s", scheduler = "$order" }\n`;
    return Object.keys(SCHEDULERS).map((order) => ({ command: "run", model: { name: "port.toml", text }, flags: [["set", `order=${order}`]] }));
  },
  picture: { hides: ["source", "junction", "sink"], isOneOfSeveral: true },
  unit: "s",
  measure: "Voice (ms)",
  watched: (answers) => answers.map((answer, n) => ({ name: ["FIFO", "priority", "fair"][n], hue: ["#555e68", "#7a5195", "#0b8fa3"][n], ...scaled(answer.measures["voice.mean_delay"], 1000) })),
  draw({ holder, caption, answers }) {
    const delays = answers.map((answer) => FLOWS.map((flow) => scaled(answer.measures[`${flow}.mean_delay`], 1000)));
    const most = Math.max(...delays.flat().flatMap((it) => [it.estimate, it.theory]));
    const chart = axes(holder, { xs: [-0.5, 2.5], ys: [0, most * 1.15], xLabel: "", yLabel: "mean delay (ms)", xTicks: this.names.map((name, n) => [n, name]) });
    const half = (chart.x(1) - chart.x(0)) * 0.12;
    delays.forEach((flows, n) => flows.forEach((delay, flow) => {
      const [at, top] = [chart.x(n + (flow - 1) * 0.27), chart.y(delay.estimate)];
      chart.add("rect", { x: at - half, y: top, width: 2 * half, height: chart.bottom - top, fill: hueOfFlow(flow) });
      chart.stroke([[at, chart.y(delay.low)], [at, chart.y(delay.high)]], PAINT.ink, 1.5);
      if (delay.theory !== null) chart.stroke([[at - half - 2, chart.y(delay.theory)], [at + half + 2, chart.y(delay.theory)]], PAINT.ink, 2.5);
    }));
    chart.key(...FLOWS.map((flow, n) => [`▮ ${flow}`, n === 1 ? "#a87300" : hueOfFlow(n)]), ["— theory", PAINT.ink]);
    caption.replaceChildren("Each flow's delay. Fair queuing has no formula.");
  },
};

const ownModel = {
  title: "Your own model",
  story: "",
  hasEditor: true,
  model: `format = 1
title = "A clinic"

[parameters]
patients = "10/h"
nurses = 1
doctors = 3

[source.door]
arrival_rate = "$patients"
to = "triage"

[station.triage]
servers = "$nurses"
service = "exp(mean=4min)"
to = { doctors = 0.7, exit = 0.3 }

[station.doctors]
servers = "$doctors"
service = "exp(mean=20min)"
`,
  sliders: [],
  questions: ["Which shortens a visit more: another nurse, or another doctor?", "Give triage the line capacity = 3. Who is lost, and is there still a formula?"],
  ask: ({ model, ...parameters }) => {
    const set = Object.entries(parameters).map(([name, value]) => ["set", `${name.slice(1)}=${value}`]);
    return [{ command: "run", model: { name: "model.toml", text: model }, flags: set }];
  },
  watched([{ measures }], runs) {
    const name = ["mean_sojourn", "mean_delay", "blocking", "throughput"].find((it) => measures[it]) ?? Object.keys(measures)[0];
    this.measure = name + (runs[0].unit === "s" && /sojourn|delay/.test(name) ? " (s)" : "");
    return [{ name: "simulated", hue: PAINT.blue, ...measures[name] }];
  },
  draw({ holder, caption, table }) {
    const shown = holder.querySelector("pre") ?? Object.assign(make("pre", ""), { tabIndex: 0 });
    shown.textContent = table.slice(0, 50000);
    if (!shown.isConnected) holder.replaceChildren(shown);
    caption.replaceChildren();
  },
};

const LESSONS = [blocking, states, buckets, port, ownModel];
