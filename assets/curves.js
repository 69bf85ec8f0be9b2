// Redrawing a chart during a drag. Plotly rebuilds every dot, tick and key on each update, so when
// only lines have moved they are redrawn in place, and the axes wait until the hand rests.
window.marsad = window.marsad || {};
(() => {
  const REST_MS = 350;
  const FAR_PIXELS = 1e4;
  const drawn = new WeakMap();

  const without = (keys, value) =>
    JSON.stringify(value, (key, item) => (keys.includes(key) ? undefined : item));
  const describe = ({ data, layout }) => ({
    frame: without(["y"], data) + without(["range", "autorangeoptions"], layout),
    values: data.map((trace) => String(trace.y)),
  });

  // The path of a plain line through new values, or nothing if it is more than that.
  function retrace(plot, index, values) {
    const group = [...plot.querySelectorAll(".scatterlayer > .trace")].find(
      (node) => node.__data__?.[0].trace.index === index,
    );
    const points = group?.__data__;
    const trace = points?.[0].trace;
    const paths = group?.querySelectorAll(".js-line");
    const plain = trace?.mode === "lines" && trace.line.shape === "linear" && trace.fill === "none";
    if (!plain || trace._nexttrace || paths.length !== 1) return null;
    if (values.length !== points.length || values.includes(null)) return null;
    const [across, up] = [trace.xaxis, trace.yaxis].map(
      (id) => plot._fullLayout[`${id[0]}axis${id.slice(1)}`],
    );
    const height = (value) => Math.max(-FAR_PIXELS, Math.min(FAR_PIXELS, up.c2p(value, true)));
    const corners = points.map((point, day) => `${across.c2p(point.x)},${height(values[day])}`);
    return () => {
      paths[0].setAttribute("d", `M${corners.join("L")}`);
      plot.data[index].y = values;
    };
  }

  function redraw(plot, figure) {
    const now = describe(figure);
    const before = drawn.get(plot);
    clearTimeout(before?.timer);
    const whole = () => {
      // Plotly must see new objects, since the old ones were changed in place.
      const { data, layout } = structuredClone(figure);
      Plotly.react(plot, data, layout);
      drawn.set(plot, { ...now, data: plot.data });
    };
    if (before?.data !== plot.data || before.frame !== now.frame) return whole();
    const moves = figure.data
      .map((trace, index) => now.values[index] !== before.values[index] && retrace(plot, index, trace.y))
      .filter((move) => move !== false);
    if (moves.includes(null)) return whole();
    moves.forEach((move) => move());
    // If Dash has drawn the chart meanwhile, that is the newer figure.
    const timer = setTimeout(() => plot.data === before.data && plot.isConnected && whole(), REST_MS);
    drawn.set(plot, { ...now, data: plot.data, timer });
    plot.emit("plotly_afterplot");
  }

  Object.assign(marsad, { redraw });
})();
