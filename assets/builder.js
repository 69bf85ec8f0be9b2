// The model builder's cells and buttons. Edits go to the server one at a time, each with the state
// that the last one left, so that quick typing loses none. One that gets no answer is sent again,
// and a save waits behind it.
(() => {
  const TYPING_MS = 450;
  const NOTE_MS = 10000;
  const PATIENCE_MS = 30000;
  const RETRY_MS = 1500;
  // Enough of a file for the server to see that it is too long.
  const MOST_BYTES = 400004;
  const one = (selector) => document.querySelector(selector);
  const queue = [];
  let sent = null;
  let serial = 0;
  let typing;
  let patience;
  let fading;
  let focused = null;
  // The editor on the screen, and the model that its cells hold.
  let editor = null;
  let shows = null;
  // No cell holds this, so a cell that is marked with it is sent again.
  const REFUSED = Symbol("refused");

  const model = () => marsad.state().draft ?? marsad.state().model ?? "";
  const sliders = () => JSON.stringify(Object.entries(marsad.state()).filter(([key]) => key.startsWith("value.")));
  const keeps = ({ edit }) => ["save", "download"].includes(edit.action);
  const words = () => one("#builder-message").dataset;

  function say(text, refused = false) {
    const message = one("#builder-message");
    message.textContent = text;
    message.className = text ? `notice ${refused ? "refusal" : "note"}` : "";
    clearTimeout(fading);
    if (text && !refused) fading = setTimeout(unsay, NOTE_MS);
  }

  // "Saved" is no longer true of a model that is being changed.
  function unsay() {
    if (one("#builder-message.note")) say("");
  }

  function send(edit, cell) {
    if (edit) queue.push({ edit, cell, mode: marsad.state().edit });
    if (sent || !queue.length) return;
    if (!one(".builder")) return void queue.splice(0);
    unsay();
    sent = { ...queue.shift(), model: model(), sliders: sliders() };
    if (sent.edit.action === "save" && shows !== sent.model) return catchUp();
    serial++;
    post();
  }

  function post() {
    const at = Date.now();
    const data = { edit: sent.edit, state: marsad.state(), serial, at };
    window.dash_clientside.set_props("builder-asked", { data });
    clearInterval(patience);
    patience = setInterval(() => {
      if (!one(".builder")) return next();
      if (!one(".unreachable") && Date.now() - at < PATIENCE_MS) return;
      if (sent.model !== model()) return catchUp();
      if (one("#builder-message").textContent !== words().unsent) say(words().unsent, true);
      post();
    }, RETRY_MS);
  }

  // Another model was chosen and never drawn, so the cells are not the link's.
  function catchUp() {
    const saving = [sent, ...queue.splice(0)].some(keeps);
    say(saving ? words().behind : "", true);
    marsad.change({});
    next();
  }

  function next() {
    clearInterval(patience);
    sent = null;
    send();
  }

  function builderAnswered(answer) {
    if (!sent || answer?.serial !== serial || !one(".builder")) return;
    if (sent.model !== model() && !keeps(sent)) return catchUp();
    if (keeps(sent) && (sent.model !== model() || sent.sliders !== sliders())) {
      // The screen moved on meanwhile, so this answer is not about it.
      queue.unshift(sent);
      return next();
    }
    if (answer.question) {
      if (confirm(answer.question)) queue.unshift({ ...sent, edit: { ...sent.edit, agreed: true } });
      else say(words().declined, true);
      return next();
    }
    say(answer.message, answer.refused);
    if (answer.refused) {
      // The screen shows an edit that the model lacks, so no save may follow it.
      queue.splice(0, Infinity, ...queue.filter((waiting) => !keeps(waiting)));
      if (sent.cell) sent.cell.committed = REFUSED;
      else if (sent.edit.key) marsad.change({});
    }
    if (answer.file) {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob([answer.file[1]], { type: "application/toml" }));
      link.download = answer.file[0];
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    }
    if (answer.changes) {
      const shownAlready = !answer.redraw && sent.mode === marsad.state().edit;
      (shownAlready ? marsad.drag : marsad.change)(answer.changes);
      shows = model();
    }
    next();
  }

  const editOf = (element, value) => ({ value, ...JSON.parse(element.dataset.edit) });

  function commit(cell) {
    clearTimeout(typing);
    if (cell.value === (cell.committed ?? cell.defaultValue)) return;
    cell.committed = cell.value;
    send(editOf(cell, cell.value), cell);
  }

  function chooseFile(edit) {
    const input = Object.assign(document.createElement("input"), { type: "file" });
    input.accept = edit.accept;
    input.onchange = async () => {
      const bytes = new Uint8Array(await input.files[0].slice(0, MOST_BYTES).arrayBuffer());
      // Excel's "Unicode text" is UTF-16.
      const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8";
      send({ ...edit, value: new TextDecoder(encoding).decode(bytes) });
    };
    input.click();
  }

  function goToLine() {
    const area = one(".toml-editor textarea");
    const line = Number(one("[data-line]").dataset.line);
    const lines = area.value.split("\n");
    const begin = lines.slice(0, line - 1).join("\n").length + (line > 1);
    area.focus({ preventScroll: true });
    area.setSelectionRange(begin, begin + (lines[line - 1] ?? "").length);
    one(".line-numbers .faulty")?.scrollIntoView({ block: "center" });
  }

  function numberLines() {
    const area = one(".toml-editor textarea");
    if (!area) return;
    const count = area.value.split("\n").length;
    const faulty = Number(one("[data-line]")?.dataset.line);
    const numbers = one(".line-numbers");
    if (numbers.shown === `${count} ${faulty}`) return;
    numbers.shown = `${count} ${faulty}`;
    area.rows = count + 1;
    numbers.replaceChildren(
      ...Array.from({ length: Math.min(count, 5000) }, (_, index) => {
        const className = index + 1 === faulty ? "faulty" : "";
        return Object.assign(document.createElement("div"), { textContent: index + 1, className });
      }),
    );
  }

  // A new editor takes over the focus, and whatever was being typed, from the one it replaces.
  function keepFocus() {
    if (!focused || focused.isConnected) return;
    const old = focused;
    const cells = [...document.querySelectorAll(".editor [data-edit]")];
    const twin = cells.find((cell) => cell.dataset.edit === old.dataset.edit);
    if (!twin || document.activeElement !== document.body) return;
    twin.focus({ preventScroll: true });
    if (old.matches("textarea") && old.value !== (old.committed ?? old.defaultValue)) {
      twin.value = old.value;
    }
    if (old.matches("textarea")) twin.setSelectionRange(old.selectionStart, old.selectionEnd);
  }

  new MutationObserver(() => {
    if (!one(".builder")) return;
    if (one(".editor") && one(".editor").id !== editor) [editor, shows] = [one(".editor").id, model()];
    const place = one("[data-fault]")?.dataset.fault;
    for (const row of document.querySelectorAll(".editor [data-place]")) {
      row.classList.toggle("faulty", row.dataset.place === place);
    }
    numberLines();
    keepFocus();
  }).observe(document.documentElement, {
    childList: true,
    subtree: true,
    attributeFilter: ["data-fault", "data-line", "id"],
  });

  const on = (type, selector, act) =>
    document.addEventListener(type, (event) => {
      const element = event.target.closest?.(selector);
      if (element) act(element, event);
    });
  on("focusin", "*", (element) => (focused = element.matches(".editor [data-edit]") ? element : null));
  on("focusout", "textarea[data-edit]", (cell) => setTimeout(() => cell.isConnected && commit(cell)));
  on("change", "select[data-edit]", (list) => send(editOf(list, list.value)));
  on("input", ".builder", unsay);
  for (const type of ["pointerdown", "keydown"]) on(type, ".builder .slider", unsay);
  on("click", "[data-change]", unsay);
  on("click", ".go-to-line", goToLine);
  on("keydown", "textarea.cell", (cell, event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    commit(cell);
  });
  on("input", ".toml-editor textarea", (area) => {
    numberLines();
    clearTimeout(typing);
    typing = setTimeout(() => commit(area), TYPING_MS);
  });
  on("click", "button[data-edit]", (button) => {
    document.querySelectorAll("textarea[data-edit]").forEach(commit);
    if (button.role === "checkbox") button.ariaChecked = String(button.ariaChecked !== "true");
    const edit = editOf(button, button.ariaChecked ?? "");
    if (edit.accept) chooseFile(edit);
    else if (!edit.confirm || confirm(edit.confirm)) send(edit);
  });

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.marsad = { ...window.dash_clientside.marsad, builderAnswered };
})();
