// Ties it together: the address holds the settings, and each change of them starts the runs afresh.

// A short recording comes first, so that a slider's effect is seen at once.
const [FIRST_ENTRIES, ENTRIES] = [300, 5000];
const [REPLICATIONS, STAGES, GROWTH, FIRST_ARRIVALS, PAUSE] = [10, 14, 1.7, 120, 280];
const [MAX_MODEL, MAX_SEED, MAX_PARAMETERS] = [200000, 999999999, 4];
// A file's runs choose their own length, so it is their number and their effort that grow.
const EFFORTS = [[3, 0.01], [6, 0.01], [12, 0.01], [24, 0.01]].map(([count, effort]) => [["replications", count], ["effort", effort]]).concat([[]]);

// `shown` is what the last answers gave. `job` counts the starts, so that an old one can tell that it is over.
let [lesson, settings, seed, shown, job] = [null, {}, 1, null, 0];

const quoted = (word) => (/^[\w%+,./:=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function commandsOf(questions) {
  const lines = questions.map(({ command, notation, model, flags }) => {
    const words = flags.flatMap(([name, value]) => [`--${name}`, quoted(value)]);
    return ["simwait", command, notation ?? model?.name, ...words].filter(Boolean).join(" ");
  });
  const { model } = questions[0];
  return [...(model ? [`printf %s ${quoted(model.text)} > ${model.name}`] : []), ...lines];
}

function questionsWith(more) {
  const asText = (flags) => flags.map(([name, value]) => [name, String(value)]);
  return lesson.ask(settings).map((question) => ({ ...question, flags: asText([...question.flags, ...more, ["seed", seed]]) }));
}

function stagesOf() {
  if (lesson.hasEditor) return EFFORTS.map((flags) => ({ flags }));
  return Array.from({ length: STAGES }, (_, n) => {
    const work = Number(figure(lesson.time(settings) * FIRST_ARRIVALS * GROWTH ** n, 2));
    return { work, flags: [["warm-up", Number(figure(work / 5))], ["until", work], ["replications", REPLICATIONS]] };
  });
}

function drawOwn() {
  if (shown) lesson.draw({ holder: byId("own"), caption: byId("own-caption"), settings, ...shown, ...player.now() });
}

function drawResults() {
  if (!shown) return;
  const { watched, history, extent } = shown;
  const parts = watched.flatMap((it) => (watched.length > 1 ? [`${it.name} `, bold(it.estimate === null ? "no data" : figure(it.estimate)), "  "] : [bold(reading(it))]));
  byId("closing-caption").replaceChildren(`${lesson.measure}: `, ...parts);
  drawOwn();
  const series = watched.map(({ name, hue }, n) => ({ name, hue, points: history.map((stage) => ({ ...stage.watched[n], work: stage.work })) }));
  drawClosingIn(byId("closing"), series, extent, lesson.hasEditor ? "runs" : `length of each run (${lesson.unit})`, "95% interval");
}

function setStatus(words, isRunning) {
  byId("status").textContent = words;
  byId("stop").textContent = isRunning ? "Stop" : "Run again";
  document.body.dataset.state = isRunning ? "running" : "done";
}

function stop() {
  job++;
  engine.stop();
}

async function record(entries) {
  const runs = [];
  for (const question of questionsWith([])) runs.push(await engine.record(question, entries));
  return runs;
}

async function runStages(own) {
  // A file's first answer takes a while, and its picture may have many parts to find.
  const runs = await record(lesson.hasEditor ? ENTRIES : FIRST_ENTRIES);
  shown = null;
  editor.showMistake(null);
  player.load(runs, lesson);
  document.body.classList.remove("is-stale");
  if (lesson.hasEditor) ["own", "closing", "closing-caption"].forEach((id) => byId(id).replaceChildren());
  const curve = lesson.curve && (await engine.answer({ ...lesson.curve(settings), flags: lesson.curve(settings).flags.map((flag) => flag.map(String)) })).answer;
  const [stages, history] = [stagesOf(), []];
  for (const [number, { flags, work }] of stages.entries()) {
    const [questions, replies, due] = [questionsWith(flags), [], performance.now() + PAUSE];
    for (const question of questions) replies.push(await engine.answer(question));
    const answers = replies.map((reply) => reply.answer);
    const [watched, count] = [lesson.watched(answers, runs), answers[0].runs.replications];
    history.push({ work: work ?? Math.max(count, 1), watched });
    const works = [...history, ...stages].flatMap((it) => it.work ?? []);
    const extent = lesson.hasEditor ? [1, Math.max(100, ...works)] : [Math.min(...works), Math.max(...works)];
    shown = { answers, table: replies[0].table, curve, watched, history, extent, commands: commandsOf(questions) };
    drawResults();
    if (lesson.hasEditor && number === 0) showParameters(answers[0].inputs.parameters ?? {});
    byId("command").textContent = shown.commands.slice(-questions.length).join("\n") + (questions[0].model ? "   # Copy takes the file too" : "");
    const warning = answers.flatMap((answer) => answer.warnings)[0];
    const isLast = number === stages.length - 1 || (warning?.kind === "unstable" && number >= 3);
    // Early runs are meant to be too short.
    const isEarly = !isLast && warning && warning.kind !== "unstable";
    byId("warning").textContent = isEarly ? "So far they are too short or too few to trust." : (warning?.message.slice(0, 600) ?? "");
    setStatus(`${count} run${count === 1 ? "" : "s"}${work ? ` of ${work.toLocaleString("en")} ${lesson.unit}` : ""}${isLast ? "" : " so far"}. The picture is the start of the first.`, !isLast);
    if (number === 0 && !lesson.hasEditor) player.load(await record(ENTRIES), lesson, player.now().time);
    if (isLast) return;
    await new Promise((resume) => setTimeout(resume, due - performance.now()));
    if (own !== job) return;
  }
}

function start() {
  stop();
  const own = job;
  setStatus("Running…", true);
  byId("warning").textContent = "";
  runStages(own).catch((error) => {
    if (error instanceof Error) throw error;
    document.body.classList.toggle("is-stale", true);
    if (lesson.hasEditor) editor.showMistake(error);
    setStatus(lesson.hasEditor ? "Mend the mistake, and it runs again." : error.error, false);
  });
}

// Browsers limit how often an address may change.
let addressing = null;
function change(changes) {
  Object.assign(settings, changes);
  clearTimeout(addressing);
  addressing = setTimeout(() => history.replaceState(null, "", `#${new URLSearchParams({ lesson: LESSONS.indexOf(lesson) + 1, seed, ...settings })}`), 150);
  // What is drawn is of the old settings until the first new answer comes.
  shown = null;
  start();
}

function showSliders(sliders) {
  const control = ({ name, label, min, max, step, unit, suffix = "" }) => {
    const input = Object.assign(make("input", ""), { type: "range", name, min, max, step, value: parseFloat(settings[name] ?? sliders.find((it) => it.name === name).value) });
    const output = make("output", "", input.value + suffix + unit);
    input.addEventListener("input", () => {
      output.textContent = input.value + suffix + unit;
      change({ [name]: suffix ? input.value + suffix : Number(input.value) });
    });
    input.setAttribute("aria-label", label);
    return make("label", "", make("span", "", label), output, input);
  };
  byId("sliders").replaceChildren(...sliders.map(control));
}

// A slider for each of a file's parameters that is a number, with or without a unit.
function showParameters(parameters) {
  if (byId("sliders").childElementCount) return;
  const sliders = Object.entries(parameters).flatMap(([name, text]) => {
    const [, digits, suffix] = String(text).match(/^(\d{1,9}(?:\.\d{1,9})?)([a-zA-Z/%]*)$/) ?? [];
    const value = Number(digits);
    const step = Number.isInteger(value) && !suffix ? 1 : 10 ** (Math.floor(Math.log10(value)) - 1);
    return value > 0 ? [{ ...slider(`$${name}`, name, step, Math.max(3 * value, step === 1 ? 8 : 0), step, value), suffix }] : [];
  });
  showSliders(sliders.slice(0, MAX_PARAMETERS));
}

function setModel(model) {
  settings = { model };
  byId("sliders").replaceChildren();
  change({});
}

// Nothing in an address is taken on trust: a number is brought into its slider's range, and text stays text.
function openAddress() {
  clearTimeout(addressing);
  const given = new URLSearchParams(location.hash.slice(1));
  const number = (name, { min, max, step, value }) => {
    const wanted = parseFloat(given.get(name));
    return Number.isFinite(wanted) ? Number(figure(min + Math.round((clamp(wanted, min, max) - min) / step) * step, 9)) : value;
  };
  lesson = LESSONS[number("lesson", { min: 1, max: LESSONS.length, step: 1, value: 1 }) - 1];
  byId("seed").value = seed = number("seed", { min: 0, max: MAX_SEED, step: 1, value: 1 });
  settings = Object.fromEntries(lesson.sliders.map((it) => [it.name, number(it.name, it)]));
  if (lesson.hasEditor) {
    const parameters = [...given].filter(([name]) => /^\$\w{1,99}$/.test(name)).slice(0, MAX_PARAMETERS);
    settings = { model: (given.get("model") ?? lesson.model).slice(0, MAX_MODEL), ...Object.fromEntries(parameters.map(([name, text]) => [name, text.slice(0, 99)])) };
    editor.show(settings.model);
  }
  document.title = `${lesson.title} · simwait lab`;
  document.body.className = lesson.hasEditor ? "has-editor" : lesson.names ? "is-tall" : "";
  [...byId("lessons").children].forEach((link, n) => (LESSONS[n] === lesson ? link.setAttribute("aria-current", "page") : link.removeAttribute("aria-current")));
  Object.assign(byId("story"), { textContent: lesson.story, hidden: !lesson.story });
  byId("questions").replaceChildren(...lesson.questions.map((words) => make("li", "", words)));
  byId("editor").hidden = !lesson.hasEditor;
  showSliders(lesson.sliders);
  shown = null;
  player.load([], lesson);
  ["own", "own-caption", "closing", "closing-caption", "command"].forEach((id) => byId(id).replaceChildren());
  change({});
}

function setSeed(wanted) {
  byId("seed").value = seed = clamp(Math.round(wanted) || 0, 0, MAX_SEED);
  change({});
}

function listen() {
  let typing = null;
  addEventListener("hashchange", openAddress);
  byId("seed").addEventListener("change", (event) => setSeed(Number(event.target.value)));
  byId("next-seed").addEventListener("click", () => setSeed((seed + 1) % MAX_SEED));
  byId("stop").addEventListener("click", () => (document.body.dataset.state === "running" ? [stop(), setStatus("Stopped.", false)] : change({})));
  byId("examples").addEventListener("change", ({ target }) => target.value && [editor.show(editor.examples.get(target.value)), setModel(editor.area.value)]);
  editor.area.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(() => lesson.hasEditor && setModel(editor.area.value), 450);
  });
  byId("copy").addEventListener("click", async () => {
    const text = `${shown?.commands.join("\n") ?? ""}\n`;
    await (navigator.clipboard?.writeText(text) ?? Promise.reject()).catch(() => {
      byId("command").textContent = text;
      getSelection().selectAllChildren(byId("command"));
    });
  });
  new ResizeObserver(drawResults).observe(byId("results"));
  player.onMove(() => lesson.isLive && drawOwn());
}

byId("lessons").append(...LESSONS.map((it, n) => Object.assign(make("a", "", `${n + 1}. ${it.title}`), { href: `#lesson=${n + 1}` })));
setStatus("Starting the engine…", false);
engine.start().then(
  () => [listen(), openAddress()],
  () => setStatus("This browser cannot run the engine: it needs WebAssembly and workers. Try a newer one.", false),
);
