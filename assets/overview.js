// The Overview's map names the place under the pointer, and a click opens that same place.
(() => {
  const MAP = "overview-map";
  // In pixels: how far a tiny place's dot reaches, and the gap between pointer and label.
  const DOT_REACH = 4;
  const GAP = 14;
  const label = Object.assign(document.createElement("div"), { className: "map-label" });

  // Each ring of a trace that holds the point, with its number and area. Gaps part the rings.
  function* ringsAround({ x: xs, y: ys }, x, y) {
    for (let first = 0, ring = 0; first < xs.length; ring++) {
      let end = first;
      while (Number.isFinite(xs[end])) end++;
      let [inside, area] = [false, 0];
      for (let i = first, j = end - 1; i < end; j = i++) {
        area += xs[j] * ys[i] - xs[i] * ys[j];
        if (ys[i] > y === ys[j] > y) continue;
        if (x < xs[i] + ((xs[j] - xs[i]) * (y - ys[i])) / (ys[j] - ys[i])) inside = !inside;
      }
      if (inside) yield { ring, area: Math.abs(area) };
      first = end + 1;
    }
  }

  function placeAt(event) {
    const plot = event.target.closest?.(`#${MAP} .nsewdrag`)?.closest(".js-plotly-plot");
    const owners = plot?.layout.meta?.owners;
    if (!owners) return null;
    const { xaxis, yaxis } = plot._fullLayout;
    const box = event.target.getBoundingClientRect();
    const [left, top] = [event.clientX - box.left, event.clientY - box.top];
    const spots = plot._fullData.at(-1);
    let [found, nearest, smallest] = [null, DOT_REACH, Infinity];
    spots.marker.opacity.forEach((isDot, spot) => {
      const away = Math.hypot(xaxis.c2p(spots.x[spot]) - left, yaxis.c2p(spots.y[spot]) - top);
      if (isDot && away < nearest) [found, nearest] = [spot, away];
    });
    if (found === null) {
      owners.forEach((ofRings, layer) => {
        const trace = plot._fullData[layer];
        if (trace.visible !== true) return;
        // An enclave lies within its neighbour's outline too.
        for (const { ring, area } of ringsAround(trace, xaxis.p2c(left), yaxis.p2c(top))) {
          if (area <= smallest) [found, smallest] = [ofRings[ring], area];
        }
      });
    }
    return found === null ? null : { key: spots.customdata[found], text: spots.text[found] };
  }

  function point(event) {
    const place = placeAt(event);
    if (!place) return label.remove();
    const lines = place.text.replaceAll("<br>", "\n");
    label.textContent = new DOMParser().parseFromString(lines, "text/html").body.textContent;
    if (!label.isConnected) document.body.append(label);
    const left = Math.min(event.clientX + GAP, document.documentElement.clientWidth - label.offsetWidth);
    label.style.left = `${Math.max(left, 0)}px`;
    label.style.top = `${Math.max(event.clientY - GAP - label.offsetHeight, 0)}px`;
  }

  function open(event) {
    const place = placeAt(event);
    if (place) dash_clientside.set_props(MAP, { clickData: { points: [{ customdata: place.key }] } });
  }

  addEventListener("mousemove", point, true);
  addEventListener("click", open, true);
  for (const name of ["scroll", "popstate", "keydown"]) addEventListener(name, () => label.remove(), true);
})();
