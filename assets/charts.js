// The tools under every chart: reset the zoom, and download it as PNG, SVG or CSV.
(() => {
  const asText = (markup) =>
    new DOMParser()
      .parseFromString(String(markup ?? "").replaceAll("<br>", " "), "text/html")
      .body.textContent.replace(/[\u200e\u200f\u2068\u2069]/g, "");

  // A spreadsheet would run a cell that starts like a formula.
  function cell(value) {
    if (value === null || value === undefined) return "";
    if (typeof value === "number") return Number.isFinite(value) ? String(value) : "";
    const text = asText(value);
    return `"${(/^\s*[=+\-@]/.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`;
  }

  function at(trace, letter, index) {
    if (trace[letter]) return trace[letter][index];
    const [first, step] = [trace[`${letter}0`] ?? 0, trace[`d${letter}`] ?? 1];
    if (typeof first === "number") return first + index * step;
    return new Date(Date.parse(first) + index * step).toISOString().slice(0, 10);
  }

  // The axis as it was asked for: Plotly's own copy has a prompt where there is no title.
  function axisOf(plot, trace, letter) {
    const name = `${letter}axis${trace[`${letter}axis`]?.slice(1) ?? ""}`;
    const { title, tickvals, ticktext } = plot.layout[name] ?? {};
    const { type } = plot._fullLayout[name];
    const { date, name: other } = plot.closest(".chart").querySelector(".chart-tools").dataset;
    const text = asText(title?.text ?? "");
    // Bars may stand at numbers that the axis shows as names.
    const named = (value) =>
      (trace.type === "bar" && ticktext?.[Array.from(tickvals).indexOf(value)]) || value;
    return { type, title: text, heading: text || (type === "date" ? date : other), named };
  }

  const nameOf = (plot, trace) => asText(plot.data[trace.index].name);

  // A row a cell. Grids that only colour or outline another are left out.
  function gridRows(plot, grids, unnamed) {
    const grid = grids.find((trace) => trace.hoverinfo !== "skip") ?? grids[0];
    const headings = ["x", "y"].map((letter) => axisOf(plot, grid, letter).heading);
    const cells = grid.z.flatMap((line, j) =>
      Array.from(line, (z, i) => [at(grid, "x", i), at(grid, "y", j), z]),
    );
    return [[...headings, nameOf(plot, grid) || unnamed], ...cells];
  }

  const boxRows = (plot, boxes, unnamed) => [
    [axisOf(plot, boxes[0], "x").heading, axisOf(plot, boxes[0], "y").title || unnamed],
    ...boxes.flatMap((box) => Array.from(box.y, (value) => [box.name, value])),
  ];

  // A column of values, by the day or name that each stands at.
  function columnOf(plot, trace, unnamed) {
    const lying = trace.orientation === "h" || axisOf(plot, trace, "y").type === "category";
    const [along, up] = lying ? ["y", "x"] : ["x", "y"];
    const [axis, unit] = [axisOf(plot, trace, along), axisOf(plot, trace, up).title];
    const [name, values] = [nameOf(plot, trace), new Map()];
    Array.from(trace[up] ?? []).forEach((_, index) => {
      const [key, value] = [axis.named(at(trace, along, index)), trace[up][index]];
      if (Number.isFinite(value)) values.set(key, [...(values.get(key) ?? []), value]);
    });
    const heading = name && unit && !name.includes(unit) ? `${name} (${unit})` : name || unit;
    return { axis, heading: heading || unnamed, values };
  }

  // A row a day, and a column a curve.
  function curveRows(plot, traces, unnamed, grids) {
    const columns = traces.map((trace) => columnOf(plot, trace, unnamed));
    // A grid under the curves, as of measures in force, gives a column for each of its rows.
    for (const grid of grids) {
      grid.z.forEach((line, j) => {
        const cells = Array.from(line, (z, i) => [at(grid, "x", i), [z]]);
        const heading = `${asText(at(grid, "y", j))}: ${nameOf(plot, grid)}`;
        columns.push({ heading, values: new Map(cells) });
      });
    }
    const filled = columns.filter(({ values }) => values.size);
    const { axis } = columns[0];
    const keys = [...new Set(filled.flatMap(({ values }) => [...values.keys()]))];
    if (axis.type === "date") keys.sort();
    else if (keys.every((key) => typeof key === "number")) keys.sort((a, b) => a - b);
    const rows = keys.flatMap((key) => {
      // A curve may pass the same place twice.
      const length = Math.max(...filled.map(({ values }) => values.get(key)?.length ?? 0));
      return Array.from({ length }, (_, n) => [key, ...filled.map((c) => c.values.get(key)?.[n])]);
    });
    return [[axis.heading, ...filled.map(({ heading }) => heading)], ...rows];
  }

  // A figure whose traces are not its data, such as a map, brings its rows in `layout.meta.table`.
  function rowsOf(plot) {
    if (plot.layout.meta?.table) return plot.layout.meta.table;
    const unnamed = plot.closest(".chart").querySelector(".chart-tools").dataset.value;
    const traces = plot._fullData.filter((trace) => trace.visible);
    const [grids, others] = [traces.filter((t) => t.z), traces.filter((t) => !t.z)];
    if (!traces.length) return [];
    if (traces[0].type === "box") return boxRows(plot, traces, unnamed);
    if (grids.length && others.every((trace) => trace.yaxis === grids[0].yaxis)) {
      return gridRows(plot, grids, unnamed);
    }
    return curveRows(plot, others, unnamed, grids);
  }

  // The byte-order mark makes Excel read Arabic names rightly.
  const csv = (plot) => `\ufeff${rowsOf(plot).map((row) => row.map(cell).join(",")).join("\r\n")}\r\n`;

  async function download(plot, format) {
    const link = document.createElement("a");
    const { disease, label } = document.querySelector(".disease")?.dataset ?? {};
    const name = ["marsad", disease, plot.closest(".dash-graph").id].filter(Boolean).join("-");
    link.download = `${name}.${format}`;
    if (format === "csv") {
      link.href = URL.createObjectURL(new Blob([csv(plot)], { type: "text/csv" }));
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    } else {
      const { locale, locales } = plot._context;
      const layout = { ...plot.layout, paper_bgcolor: "#fff" };
      if (label) {
        layout.title = { text: label, x: 0.01, y: 0.99, yanchor: "top", font: { size: 13 } };
        layout.margin = { ...layout.margin, t: 56 };
      }
      const figure = { data: plot.data, layout, config: { locale, locales } };
      const height = Math.max(plot.clientHeight, 480);
      link.href = await Plotly.toImage(figure, { format, width: 1000, height, scale: 2 });
    }
    link.click();
  }

  // A swipe over a chart scrolls the page. A tap still reaches Plotly, as a mouse's click.
  addEventListener("touchstart", (event) => event.target.closest?.(".draglayer") && event.stopPropagation(), true);

  document.addEventListener("click", (event) => {
    const button = event.target.closest(".chart-tools button");
    const plot = button?.closest(".chart").querySelector(".js-plotly-plot");
    if (!plot) return;
    if (button.dataset.download) return download(plot, button.dataset.download);
    const axes = Object.keys(plot.layout).filter((key) => /^[xy]axis/.test(key));
    const reset = axes.map((name) => {
      const { _rangeInitial0: low, _rangeInitial1: high } = plot._fullLayout[name] ?? {};
      return plot.layout[name].type === "log" && low !== undefined
        ? [`${name}.range`, [low, high]]
        : [`${name}.autorange`, true];
    });
    Plotly.relayout(plot, Object.fromEntries(reset));
  });
})();
