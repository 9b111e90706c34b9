// The editor of a model file, which shows a mistake at its line.

const editor = (() => {
  const [LINE, PADDING] = [18, 4];
  const [area, numbers, faulty, mistake] = ["model", "numbers", "faulty", "mistake"].map(byId);
  const examples = new Map([...document.querySelectorAll(".example")].map((it) => [it.dataset.name, new TextDecoder().decode(bytesOf(it))]));
  let fault = null;

  function follow() {
    numbers.scrollTop = area.scrollTop;
    faulty.style.top = `${PADDING + (fault?.line - 1) * LINE - area.scrollTop}px`;
  }

  function number() {
    numbers.textContent = Array.from({ length: Math.min(area.value.split("\n").length, 9999) }, (_, n) => n + 1).join("\n");
    follow();
  }

  function showMistake(error) {
    fault = error?.line ? error : null;
    [faulty.hidden, mistake.hidden] = [!fault, !error];
    mistake.textContent = error ? `${fault ? `Line ${fault.line}: ` : ""}${error.error.slice(0, 2000)}` : "";
    area.setAttribute("aria-invalid", Boolean(error));
    if (fault && document.activeElement !== area) area.scrollTop = (fault.line - 3) * LINE;
    follow();
  }

  area.addEventListener("scroll", follow);
  area.addEventListener("input", number);
  mistake.addEventListener("click", () => {
    const start = area.value.split("\n", (fault?.line ?? 1) - 1).reduce((sum, line) => sum + line.length + 1, 0) + (fault?.column ?? 1) - 1;
    area.focus();
    area.setSelectionRange(start, start);
  });
  byId("examples").append(...[...examples.keys()].map((name) => new Option(name.replaceAll("_", " "), name)));

  return { area, examples, showMistake, show: (text) => [(area.value = text), number()] };
})();
