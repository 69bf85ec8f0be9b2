// The briefing's preview is as tall as its content, so that only the page scrolls.
(() => {
  function fit() {
    const frame = document.querySelector(".briefing-preview");
    const height = frame?.contentDocument?.body?.offsetHeight;
    if (height) frame.style.height = `${height + 4}px`;
  }
  document.addEventListener("load", ({ target }) => target.matches?.(".briefing-preview") && fit(), true);
  addEventListener("resize", fit);
})();
