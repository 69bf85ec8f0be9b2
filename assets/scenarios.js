// The Scenarios page's own tools: the first edit, duplicate, undo and redo, and reading a file.
(() => {
  const LOOK = ["edit", "burden", "care", "band", "scale", "present", "pinned"];
  const MOST_STEPS = 200;
  const here = () => marsad.page() === "/scenarios";
  const tool = (name) => document.querySelector(`[data-scenario-tool=${name}]`);
  const substance = (state) =>
    JSON.stringify(Object.entries(state).filter(([key]) => !LOOK.includes(key)).sort());
  const steps = { undo: [], redo: [] };
  let current = null;

  // The opening scenarios are not in the link until they are about to be edited.
  function adopt() {
    const state = marsad.state();
    if (Object.keys(state).some((key) => key.startsWith("s."))) {
      if (!state["s.v"]) marsad.drag({ "s.v": "1" });
      return;
    }
    const { to, ...opening } = JSON.parse(document.querySelector("[data-opening]")?.dataset.opening ?? "{}");
    // The day is on the screen already. As a change, it would draw the form again under the user's hands.
    if (to) state.to ??= to;
    marsad.drag(opening);
    current = marsad.state();
  }

  function remember(state) {
    if (!here() || !state) {
      [steps.undo, steps.redo, current] = [[], [], null];
      return;
    }
    if (current && substance(current) !== substance(state)) {
      steps.undo = [...steps.undo.slice(-MOST_STEPS), current];
      steps.redo = [];
    }
    current = state;
    for (const name of ["undo", "redo"]) if (tool(name)) tool(name).disabled = !steps[name].length;
  }

  function travel(way) {
    const target = steps[way].pop();
    if (!target) return;
    steps[way === "undo" ? "redo" : "undo"].push(current);
    current = target;
    const cleared = Object.fromEntries(Object.keys(marsad.state()).map((key) => [key, null]));
    marsad.change({ ...cleared, ...target });
  }

  function duplicate({ from, to, name }) {
    const copies = Object.entries(marsad.state())
      .filter(([key]) => key.startsWith(`s.${from}.`))
      .map(([key, value]) => [key.replace(`s.${from}.`, `s.${to}.`), value]);
    marsad.change({ ...Object.fromEntries(copies), [`s.${to}.name`]: name, edit: to });
  }

  function chooseFile(limit) {
    const input = Object.assign(document.createElement("input"), { type: "file", accept: ".json" });
    input.addEventListener("change", async () => {
      if (!input.files.length) return;
      // Enough for the server to see that a file is too large, without sending it all.
      const text = await input.files[0].slice(0, 4 * limit + 4).text();
      window.dash_clientside.set_props("scenario-file", { data: { text, at: Date.now() } });
    });
    input.click();
  }

  // A button that adds or removes something is itself replaced, which would drop the focus.
  function keepFocus(button) {
    const began = Date.now();
    const timer = setInterval(() => {
      const lost = !button.isConnected && document.activeElement === document.body;
      if (lost || Date.now() - began > 10000) clearInterval(timer);
      if (!lost) return;
      const inForm = button.dataset.change?.match(/^\{"s\.\d\.\d/);
      const next = inForm ? ".change:last-of-type [role=slider]" : ".chip[aria-pressed=true]";
      (document.querySelector(next) ?? document.querySelector(".edits-scenarios :enabled"))?.focus({
        preventScroll: true,
      });
    }, 100);
  }

  for (const type of ["pointerdown", "focusin", "click"]) {
    const beforeEdit = ({ target }) => {
      if (!target.closest?.(".edits-scenarios")) return;
      const edits = type === "click" ? "button:not(.chip)" : "[data-section$=form] :is(input, .slider)";
      const control = target.closest(edits);
      if (control) adopt();
      if (control && type === "click") keepFocus(control);
    };
    document.addEventListener(type, beforeEdit, true);
  }
  document.addEventListener("click", (event) => {
    const data = event.target.closest("[data-scenario-tool], [data-duplicate]")?.dataset;
    if (data?.duplicate) duplicate(JSON.parse(data.duplicate));
    else if (data?.scenarioTool === "load") chooseFile(Number(data.limit));
    else if (data) travel(data.scenarioTool);
  });
  document.addEventListener("keydown", (event) => {
    if (!here() || !(event.ctrlKey || event.metaKey) || event.code !== "KeyZ") return;
    if (event.target.matches("input, textarea")) return;
    event.preventDefault();
    travel(event.shiftKey ? "redo" : "undo");
  });

  window.dash_clientside = { ...window.dash_clientside, scenarios: { remember } };
})();
