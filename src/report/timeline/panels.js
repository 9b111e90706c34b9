// The clock, the sentence, the calendar and the resources.

const showPanels = (() => {
  const [MAX_TIMERS, MAX_CHIPS, MAX_PLACES] = [40, 30, 30];

  const more = (count) => (count > 0 ? [make("span", "more", `and ${count} more`)] : []);

  function showStory({ step }) {
    const [now, before] = [run.steps[step], run.steps[step - 1]];
    byId("clock").textContent = now.clock;
    const sentence = Object.assign(byId("sentence"), { textContent: now.text, title: now.text });
    sentence.style.fontSize = now.text.length > 64 ? "21px" : "";
    if (before && before.time < now.time) {
      byId("before").textContent = `The clock jumps from ${before.clock} to ${now.clock}.`;
    } else {
      byId("before").textContent = step > 1 ? `Just before, at the same time: ${before.text}` : "";
    }
  }

  function showCalendar({ step }) {
    const timers = present(run.timers, step);
    const rows = timers.slice(0, MAX_TIMERS).map((timer, place) => {
      const cells = [timer.detail, laneName(timer.lane), place === 0 ? "next" : ""];
      return make("tr", step > 0 && timer.from === step ? "new" : "", ...cells.map((text) => make("td", "", text)));
    });
    const rest = more(timers.length - MAX_TIMERS).map((text) => make("tr", "", make("td", ""), make("td", "", text)));
    byId("calendar").replaceChildren(...rows, ...rest);
    byId("pending").textContent = `· ${timers.length || "no"} timer${timers.length === 1 ? "" : "s"}`;
  }

  function chips(className, items, step) {
    const chip = (item) => {
      const text = laneName(item.lane) + (item.detail ? ` (${item.detail})` : "");
      return make("span", step > 0 && item.from === step ? "chip new" : "chip", text);
    };
    const list = [...items.slice(0, MAX_CHIPS).map(chip), ...more(items.length - MAX_CHIPS)];
    return items.length ? [make("div", `chips ${className}`, make("span", "more", className === "holders" ? "holding:" : "waiting:"), ...list)] : [];
  }

  function reading(place, waiting, step) {
    const [level, capacity] = [short(levelAt(place, step, run.steps[step].time)), valueAt(place.capacity, step)];
    const stock = capacity === null ? level : `${level} of ${short(capacity)}`;
    const noted = place.level[0]?.[0] <= step ? level : "not yet known";
    const words = { resource: `${stock} busy`, store: `${stock} in it`, container: stock, meter: noted };
    return [words[place.noun], waiting && `${waiting} waiting`].filter(Boolean).join(", ");
  }

  function byPlace(items, step) {
    const groups = new Map();
    for (const item of present(items, step)) {
      if (!groups.has(item.place)) groups.set(item.place, []);
      groups.get(item.place).push(item);
    }
    return groups;
  }

  function showPlaces({ step, charted }) {
    const [holds, waits] = [byPlace(run.holds, step), byPlace(run.waits, step)];
    const isBusy = (index) => holds.has(index) || waits.has(index) || index === run.steps[step].place;
    let indices = [...run.places.keys()].filter((index) => hasLevel(run.places[index]) || waits.has(index));
    const count = indices.length;
    if (count > MAX_PLACES) indices = [...indices.filter(isBusy), ...indices.filter((it) => !isBusy(it))];
    const cards = indices.slice(0, MAX_PLACES).map((index) => {
      const [place, waiters] = [run.places[index], waits.get(index) ?? []];
      const box = Object.assign(make("input", ""), { type: "checkbox", checked: charted.has(place), title: "Draw it over time", value: index });
      const name = Object.assign(make("span", "name", place.name), { title: place.name });
      const label = make("label", "", ...(hasLevel(place) ? [box] : []), name, make("span", "reading", reading(place, waiters.length, step)));
      return make("div", "place", label, ...chips("holders", holds.get(index) ?? [], step), ...chips("waiters", waiters, step));
    });
    if (waits.has(null)) {
      cards.push(make("div", "place", make("span", "name", "Waiting for a process to end"), ...chips("waiters", waits.get(null), step)));
    }
    const none = cards.length ? [] : [make("span", "more", "Nobody holds or waits for anything.")];
    byId("places").replaceChildren(...cards, ...more(count - MAX_PLACES), ...none);
  }

  return () => [showStory, showCalendar, showPlaces].forEach((show) => show(view));
})();
