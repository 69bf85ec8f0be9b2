// A value that could not be used is explained beside its box. One without a box in sight stays in
// the notice at the top of the page.
window.marsad = window.marsad || {};
(() => {
  // The date that was last typed and could not be read, by its box's id.
  let unreadDay = null;
  const restored = new Set();

  function keyOf(input) {
    const id = input.id.startsWith("{") ? JSON.parse(input.id) : {};
    return id.field ?? id.slider;
  }

  function explain(input, reason) {
    const holder = input.closest(".slider") ?? input.closest(".mantine-InputWrapper-root");
    if (!holder || (holder.dataset.problem ?? "") === reason) return;
    if (reason) holder.dataset.problem = reason;
    else delete holder.dataset.problem;
    input.ariaInvalid = String(Boolean(reason));
    input.ariaDescription = reason || null;
  }

  function showProblems(frame) {
    const banner = frame.querySelector(".link-problems");
    if (!banner) restored.clear();
    if (!banner && !unreadDay && !frame.querySelector("[data-problem]")) return;
    const items = [...(banner?.querySelectorAll("li") ?? [])];
    const placed = new Set();
    for (const input of frame.querySelectorAll("input.mantine-Input-input")) {
      const item = items.find(({ dataset }) => dataset.key === keyOf(input));
      if (item && input.checkVisibility()) placed.add(item);
      // Drawn again once, the box shows the value that is in use.
      if (item && !restored.has(item.dataset.beside + input.id)) {
        restored.add(item.dataset.beside + input.id);
        marsad.drawAgain(input);
      }
      const day = unreadDay?.id === input.id && unreadDay.visit === frame.id ? unreadDay.text : "";
      explain(input, day ? frame.dataset.notADay.replace("#", () => day) : item?.dataset.beside ?? "");
    }
    for (const item of items) item.hidden = placed.has(item);
    if (banner) banner.hidden = placed.size === items.length;
  }

  function checkDay({ target, type, key }) {
    if (!target.matches?.(".mantine-DateInput-input") || (type === "keydown" && key !== "Enter")) return;
    const text = target.value.trim().slice(0, 20);
    const isRead = !text || dashMantineFunctions.parseDay(text);
    unreadDay = isRead ? null : { id: target.id, text, visit: target.closest(".frame").id };
  }
  // On the way down, before the box puts its last good date back.
  for (const type of ["blur", "keydown"]) addEventListener(type, checkDay, true);

  marsad.showProblems = showProblems;
})();
