// A click on the map of the Transmission page moves both of its sliders there.
window.dash_clientside = window.dash_clientside || {};
window.dash_clientside.transmission = {
  mapClicked(click, figure) {
    const point = click?.points?.[0];
    if (!point) return;
    const { x, y } = figure.layout.meta;
    const short = (value) => Number(value.toPrecision(4));
    marsad.change({ [`set.${x}`]: short(point.x), [`set.${y}`]: short(point.y) });
  },
};
