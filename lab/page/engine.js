// The engine, in a worker. A run cannot be asked to stop, so its worker is ended and a spare takes over.

const bytesOf = (element) => {
  const text = atob(element.textContent);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return bytes;
};

const engine = (() => {
  function inWorker() {
    let exports;
    const read = () => {
      const [length, start] = [exports.length(), exports.buffer(exports.length())];
      return new TextDecoder().decode(new Uint8Array(exports.memory.buffer, start, length));
    };
    onmessage = ({ data: { module, call, question, entries } }) => {
      // Its imports are for measuring the text of charts, which it never draws here.
      const unused = new Proxy({}, { get: () => new Proxy({}, { get: () => () => {} }) });
      if (module) return void (exports = new WebAssembly.Instance(module, unused).exports);
      const bytes = new TextEncoder().encode(JSON.stringify(question));
      const start = exports.buffer(bytes.length);
      new Uint8Array(exports.memory.buffer, start, bytes.length).set(bytes);
      try {
        exports[call](entries);
        postMessage({ text: read() });
      } catch {
        postMessage({ text: read() || '{"error":"The run needs more memory than the lab has. The command line has no such limit."}', isSpent: true });
      }
    };
  }

  const address = URL.createObjectURL(new Blob([`(${inWorker})()`], { type: "text/javascript" }));
  const compile = async () => {
    const unpacked = new Blob([bytesOf(document.querySelector(".engine"))]).stream().pipeThrough(new DecompressionStream("gzip"));
    return WebAssembly.compile(await new Response(unpacked).arrayBuffer());
  };
  let [module, worker, spare, isBusy] = [null, null, null, false];

  function replace() {
    worker?.terminate();
    [worker, spare, isBusy] = [spare, new Worker(address), false];
    spare.postMessage({ module });
  }

  // A call that is stopped is never answered.
  function ask(call, question, entries) {
    isBusy = true;
    worker.postMessage({ call, question: { notation: null, model: null, sweep: null, ...question }, entries });
    return new Promise((resolve, reject) => {
      worker.onmessage = ({ data: { text, isSpent } }) => {
        isBusy = false;
        if (isSpent) replace();
        const reply = JSON.parse(text);
        (reply.error ? reject : resolve)(reply);
      };
    });
  }

  return {
    start: async () => [(module = await compile()), replace(), replace()],
    answer: (question) => ask("answer", question),
    record: (question, entries) => ask("record", question, entries),
    stop: () => isBusy && replace(),
  };
})();
