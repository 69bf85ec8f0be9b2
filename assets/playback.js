// Runs time through a page's curves, phase plane and flow diagram. Each frame moves a few plain
// elements laid over the charts; Plotly draws nothing again.
(() => {
  const SECONDS = 12;
  const STEPS = 1000;
  const COUNT_SIZE = 12;
  const DAY_MS = 86400000;
  const one = (selector) => document.querySelector(selector);
  const plotOf = (id) => one(`#${id} .js-plotly-plot`);
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  // From 0 to 1; null while the whole epidemic is shown.
  let progress = null;
  let playing = false;
  let lesson;
  let frame;
  let before;

  function at(values, day) {
    const low = Math.min(Math.floor(day), values.length - 1);
    return values[low] + (day - low) * ((values[low + 1] ?? values[low]) - values[low]);
  }

  function drawn(tag, attributes) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  }

  function buildBar(bar) {
    const button = make("button", { className: "button primary", onclick: toggle });
    const track = make("input", { type: "range", max: STEPS, step: 5, ariaLabel: bar.dataset.day });
    track.oninput = () => {
      playing = false;
      progress = track.valueAsNumber / STEPS;
      paint();
    };
    bar.append(button, track, make("span"));
  }

  function buildStage(stage) {
    const svg = new DOMParser().parseFromString(stage.dataset.svg, "image/svg+xml").documentElement;
    stage.replaceChildren(svg);
    stage.shown = stage.dataset.svg;
    const size = Number(svg.dataset.countSize ?? COUNT_SIZE);
    svg.viewBox.baseVal.height += size + 2;
    for (const circle of svg.querySelectorAll("[data-compartment]")) {
      const [cx, cy, r, fill] = ["cx", "cy", "r", "stroke"].map((name) => circle.getAttribute(name));
      circle.level = drawn("circle", { cx, cy, fill, opacity: 0.6 });
      circle.count = drawn("text", { x: cx, y: Number(cy) + Number(r) + size + 3, "font-size": size, "font-weight": 400 });
      circle.after(circle.level);
      svg.append(circle.count);
    }
    for (const arrow of svg.querySelectorAll("[data-flow]")) {
      const [d, stroke] = ["d", "stroke"].map((name) => arrow.getAttribute(name));
      arrow.beads = drawn("path", { d, stroke, class: "beads" });
      arrow.after(arrow.beads);
    }
  }

  function overlay(plot, marks, curtain) {
    const holder = plot.closest(".plot");
    const layer = holder.querySelector(".playback") ?? make("div", { className: "playback" });
    if (!layer.parentNode) holder.append(layer);
    layer.hidden = progress === null;
    if (layer.hidden) return;
    const { xaxis: x, _size: size } = plot._fullLayout;
    layer.style.cssText = `left:${x._offset}px;top:${size.t}px;width:${x._length}px;height:${size.h}px`;
    const parts = marks.map((mark) => {
      const y = plot._fullLayout[`yaxis${mark.axis?.slice(1) ?? ""}`];
      const place = `left:${x.l2p(mark.x)}px;top:${y._offset - size.t + y.c2p(mark.y, true)}px`;
      return ["mark", `${place};background:${mark.colour}`];
    });
    if (curtain !== undefined) parts.unshift(["curtain", `left:${Math.max(x.l2p(curtain), 0)}px`]);
    while (layer.children.length > parts.length) layer.lastChild.remove();
    parts.forEach(([className, style], index) => {
      const element = layer.children[index] ?? layer.appendChild(make("div"));
      element.className = className;
      element.style.cssText = style;
    });
  }

  function paintDiagram({ people, flows }, day, seconds) {
    const total = Object.values(people).reduce((sum, curve) => sum + curve[0], 0);
    const fastest = Math.max(...flows.map((flow) => Math.max(...flow)), 1e-9);
    for (const circle of document.querySelectorAll(".player-stage [data-compartment]")) {
      const count = progress === null ? null : at(people[circle.dataset.compartment] ?? [0], day);
      circle.level.setAttribute("r", circle.r.baseVal.value * Math.sqrt(Math.max(count, 0) / total));
      circle.count.textContent = count === null ? "" : Math.round(count).toLocaleString("en");
    }
    for (const arrow of document.querySelectorAll(".player-stage [data-flow]")) {
      const rate = progress === null ? 0 : Math.max(at(flows[arrow.dataset.flow] ?? [0], day), 0);
      const strength = Math.sqrt(rate / fastest);
      arrow.travelled = (arrow.travelled ?? 0) + seconds * (15 + 70 * strength);
      arrow.beads.style.strokeWidth = 9 * strength;
      arrow.beads.style.strokeDashoffset = -arrow.travelled;
    }
  }

  function paint(seconds = 0) {
    const [plot, phase, bar] = [one(".stays .js-plotly-plot"), plotOf("phase-chart"), one(".player-bar")];
    const meta = plot?.layout?.meta;
    if (!bar?.firstChild) return;
    const [button, track, clock] = bar.children;
    const label = playing ? bar.dataset.pause : bar.dataset.play;
    if (button.textContent !== label) button.textContent = label;
    track.value = (progress ?? 1) * STEPS;
    if (!meta?.people || !plot._fullLayout?.xaxis) return;
    const day = (progress ?? 1) * meta.days;
    const dated = typeof meta.first === "string";
    const place = (x) => (dated ? Date.parse(x) : x);
    const unit = dated ? DAY_MS : 1;
    const now = place(meta.first) + day * unit;
    const time = dated ? new Date(now).toISOString().slice(0, 10) : `${bar.dataset.day} ${Math.round(now)}`;
    if (clock.textContent !== time) clock.textContent = track.ariaValueText = time;
    const followed = (chart) => (chart._fullData ?? []).filter((trace) => trace.meta === "followed");
    const marks = followed(plot).flatMap((trace) => {
      const index = (now - place(trace.x0)) / unit;
      const within = index >= 0 && index <= trace.y.length - 1;
      return within ? [{ x: now, y: at(trace.y, index), colour: trace.line.color, axis: trace.yaxis }] : [];
    });
    overlay(plot, marks, now);
    for (const trace of phase ? followed(phase) : []) {
      overlay(phase, [{ x: at(trace.x, day), y: at(trace.y, day), colour: trace.line.color }]);
    }
    paintDiagram(meta, day, seconds);
  }

  function advance(time) {
    if (!playing) return;
    const seconds = Math.min((time - (before ?? time)) / 1000, 0.25);
    before = time;
    progress = Math.min(progress + seconds / SECONDS, 1);
    playing = progress < 1;
    paint(seconds);
    frame = requestAnimationFrame(advance);
  }

  function toggle() {
    playing = !playing;
    if (playing && (progress ?? 1) === 1) progress = 0;
    // The curves above and the diagram below must both be in sight.
    if (playing && one(".player-stage")?.getBoundingClientRect().bottom > innerHeight) {
      one(".stays .plot")?.scrollIntoView({ block: "start" });
    }
    before = undefined;
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(advance);
    paint();
  }

  // Sections are drawn again, and charts move, at times of their own.
  setInterval(() => {
    const [bar, stage] = [one(".player-bar"), one(".player-stage")];
    const current = bar && location.pathname + (marsad.state().lesson ?? "");
    if (current !== lesson) [lesson, progress, playing] = [current, null, false];
    if (!bar) return one(".playback")?.remove();
    if (!bar.firstChild) buildBar(bar);
    if (stage && stage.shown !== stage.dataset.svg) buildStage(stage);
    if (!playing) paint();
  }, 150);

  document.addEventListener("keydown", (event) => {
    const presenting = one(".presenting") && !one("dialog[open]");
    if (event.key === "Escape" && presenting) marsad.change({ present: null });
  });
  document.addEventListener("click", ({ target }) => {
    if (!target.closest(".button.pin")) return;
    const kept = Object.entries(marsad.state()).filter(([key]) => !["pinned", "present"].includes(key));
    // A link without keys is still a state to pin.
    marsad.change({ pinned: String(new URLSearchParams(kept)) || "default" });
  });
})();
