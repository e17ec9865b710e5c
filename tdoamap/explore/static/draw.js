// The canvas, layer by layer: the server's picture and lines, a graticule, markers and labels.

import { INK, Pen } from "./pen.js";

const COAST = "#0b3c8c";
const chart = { canvas: document.createElement("canvas") };

function penFor(canvas, view, alpha) {
  const [width, height] = [view.width, view.height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  return new Pen(canvas.getContext("2d", { alpha }), view);
}

/** Coasts take far longer to stroke than the rest, so they are kept until the view changes. */
function chartOf(view, backdrop) {
  const key = JSON.stringify([view, devicePixelRatio]);
  if (chart.key === key && chart.backdrop === backdrop) return chart;
  const pen = penFor(chart.canvas, view, true);
  pen.context.clearRect(0, 0, view.width + 1, view.height + 1);
  if (backdrop?.image) pen.image(backdrop.image, backdrop.box);
  const ticks = !backdrop ? [] : backdrop.rulings ? pen.rulings(backdrop) : pen.graticule();
  if (backdrop) {
    const turn = pen.turn(backdrop.box);
    pen.lines(backdrop.borders, turn, "#1c253066", 0.8, [1.5, 2.5]);
    pen.lines(backdrop.coasts, turn, "#ffffffaa", 2.8); // no edge of a band has a line, or a halo
    pen.lines(backdrop.coasts, turn, COAST, 1.1);
    pen.lines(backdrop.regions, turn, "#ffffffcc", 3.5);
    pen.lines(backdrop.regions, turn, INK, 1.5, [6, 4]);
    for (const [lon, lat, ...rest] of backdrop.regions) {
      if (String(rest) === String([lon, lat])) pen.symbol(view.point([lat, lon]), 4, 5, "#fff", INK);
    }
    if (!backdrop.rulings) pen.scaleBar(backdrop.degree_m);
  }
  for (const [text, x, y] of ticks) pen.label(text, [x, y], "10.5px", [[0, 0]], 10);
  return Object.assign(chart, { key, backdrop, taken: pen.taken });
}

/** A picture that is `outdated` waits for a slow successor, and is faded meanwhile. */
export function draw(canvas, view, { frame, picture, outdated, backdrop, budget, pin, handles }) {
  const pen = penFor(canvas, view, false);
  pen.ground();
  if (picture) pen.image(picture.image, picture.box, outdated ? 0.3 : 1);
  const { canvas: lines, taken } = chartOf(view, backdrop);
  pen.context.drawImage(lines, 0, 0, lines.width / devicePixelRatio, lines.height / devicePixelRatio);
  for (const { lines, colour, dashes } of frame?.outlines ?? []) {
    pen.lines(lines, pen.turn(frame.box), "#ffffffcc", 3.5);
    pen.lines(lines, pen.turn(frame.box), colour, 1.75, dashes.map((each) => 2 * each));
  }
  if (pin) {
    for (const { ring } of budget?.ellipses ?? []) {
      pen.lines([ring], view.near(ring[0]) - ring[0], "#fff", 3.5);
      pen.lines([ring], view.near(ring[0]) - ring[0], "#d55e00", 1.5);
    }
    pen.cross(view.point(pin));
  }
  const shown = handles.filter((each) => view.shows(each.at));
  const beams = shown.filter((each) => each.of);
  pen.taken.push(...taken);
  pen.beams(beams);
  pen.markers(shown.filter((each) => !each.of));
  pen.nameBeams(beams);
  if (pin && budget?.false_fix) pen.falseFix(view.point(budget.false_fix));
  for (const [lon, lat, name] of backdrop?.towns ?? []) {
    const at = view.point([lat, lon]);
    if (pen.label(name, at, "11px", [[5, 4]], 22)) pen.symbol(at, 0, 2, INK, "#ffffffaa");
  }
}
