// Scrolling curves of a few numbers, such as a decoder's level against its threshold.

import { palette, roundUp, surface } from "./surface.js";

/**
 * Feed it with `.add({name: number})`. `range` is [low, high], or else follows the data. Names in `dashed` are
 * limits. `describe(name)` is written beside each curve.
 */
export function curve(
  page,
  description,
  { seconds = 8, range = null, dashed = ["threshold"], describe = page.t } = {},
) {
  const colours = palette();
  const points = [];

  function draw(context, width, height, rem) {
    if (!points.length) return;
    const last = points.at(-1);
    const all = range ? [] : points.flatMap((point) => Object.values(point.values)).filter(Number.isFinite);
    const [least, most] = [Math.min(0, ...all), Math.max(1e-6, ...all)];
    const [low, high] = range ?? [least < 0 ? -roundUp(-least) : 0, roundUp(most)];
    const x = (timeMs) => width * (1 - (last.timeMs - timeMs) / (1000 * seconds));
    const y = (value) => 3 + (height - 6) * (1 - (Math.max(low, Math.min(high, value)) - low) / (high - low));
    let labelX = 0.4 * rem;
    Object.keys(last.values).forEach((name, index) => {
      const isLimit = dashed.includes(name);
      context.strokeStyle = context.fillStyle = isLimit ? colours.warn : colours.series(index);
      context.lineWidth = isLimit ? 2 : 3;
      context.setLineDash(isLimit ? [8, 7] : []);
      context.beginPath();
      for (const { timeMs, values } of points) {
        if (Number.isFinite(values[name])) context.lineTo(x(timeMs), y(values[name]));
      }
      context.stroke();
      const legend = `${isLimit ? "┅" : "━"} ${describe(name)}`;
      context.fillText(legend, labelX, rem);
      labelX += context.measureText(legend).width + rem;
    });
  }

  const plot = surface(page, description, draw);
  plot.add = (values) => {
    const timeMs = performance.now();
    points.push({ timeMs, values });
    while (points[0].timeMs < timeMs - 1000 * seconds) points.shift();
    plot.invalidate();
  };
  return plot;
}
