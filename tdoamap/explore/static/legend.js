// The legend, under the map.

import { $, make, styled } from "./dom.js";

const GAP = 7; // pixels, the least between two labels
let shown;
let limit = 0; // the level whose label is sure to stay: a requirement's, or else the first

export function showLegend(legend, blank, outlines) {
  const { title, colours, classes, levels, limits, fixed } = legend;
  const key = JSON.stringify([legend, blank, outlines.map(({ label }) => label)]);
  if (key === shown) return;
  [shown, limit] = [key, limits[0] ?? 0];
  const band = (colour, text, className = "") =>
    make("div", { className, title: text }, styled(make("i"), { background: colour }), make("span", {}, text));
  $("legend-title").textContent = title;
  $("refit").hidden = fixed || classes.length > 0 || Boolean(blank);
  $("bands").className = classes.length || blank ? "named" : "";
  $("bands").replaceChildren(
    ...colours.map((colour, at) => band(colour, classes[at] ?? levels[at] ?? "")),
    band("", "no fix", "none"),
  );
  if (blank) $("bands").querySelector(".none span").append(make("em", { className: "why" }, `: ${blank}`));
  $("outlines").replaceChildren(...outlines.map((each) => make("div", {}, sample(each), each.label)));
  layOutLegend();
  // It does not shrink again, or a key that comes and goes at the map's edge would shake the map.
  $("legend").style.minHeight = `${$("legend").offsetHeight}px`;
}

/** Labels every level, or else every second or third, so that no two labels meet. */
export function layOutLegend() {
  if ($("bands").className) return;
  const labels = [...$("bands").querySelectorAll("div:not(.none) span:not(:empty)")];
  const boxes = labels.map((each) => each.getBoundingClientRect());
  const kept = (at, stride) => (at - limit) % stride === 0;
  const meet = (stride) => boxes.some((box, at) => kept(at, stride) && box.right + GAP > boxes[at + stride]?.left);
  let stride = 1;
  while (meet(stride)) stride++;
  labels.forEach((label, at) => label.classList.toggle("skipped", !kept(at, stride)));
}

/** Lets it take the height that it now needs. */
export function loosenLegend() {
  $("legend").style.minHeight = "";
}

/** A short piece of an outline, in its colour and dashes. */
function sample({ colour, dashes }) {
  const canvas = make("canvas", { width: 56, height: 4 });
  const context = Object.assign(canvas.getContext("2d"), { strokeStyle: colour, lineWidth: 4 });
  context.setLineDash(dashes.map((each) => 4 * each));
  context.stroke(new Path2D("M0 2H56"));
  return canvas;
}
