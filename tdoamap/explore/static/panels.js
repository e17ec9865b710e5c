// The server's answers, laid out: the legend, the value, the verdicts and the budget.

import { $, make, styled } from "./dom.js";

let legendShown;

export function showLegend(legend, blank, outlines) {
  const { title, colours, classes, levels, typed } = legend;
  const key = JSON.stringify([legend, blank, outlines.map(({ label }) => label)]);
  if (key === legendShown) return;
  legendShown = key;
  const band = (colour, text, className = "") =>
    make("div", { className }, styled(make("i"), { background: colour }), make("span", {}, text));
  const stride = Math.ceil(levels.join("  ").length / 62); // so that long numbers do not meet
  const text = (at) => classes[at] ?? (at % stride ? "" : levels[at] ?? "");
  $("legend").hidden = false;
  $("legend-title").textContent = title;
  $("refit").hidden = typed || classes.length > 0 || Boolean(blank);
  $("bands").className = classes.length || blank ? "named" : "";
  $("bands").replaceChildren(
    ...colours.map((colour, at) => band(colour, text(at))),
    band("", blank ? `no fix: ${blank}` : "no fix", "none"),
  );
  $("outlines").replaceChildren(...outlines.map((each) => make("div", {}, sample(each), each.label)));
}

/** A short piece of an outline, in its colour and dashes. */
function sample({ colour, dashes }) {
  const canvas = make("canvas", { width: 56, height: 4 });
  const context = Object.assign(canvas.getContext("2d"), { strokeStyle: colour, lineWidth: 4 });
  context.setLineDash(dashes.map((each) => 4 * each));
  context.stroke(new Path2D("M0 2H56"));
  return canvas;
}

/** A line breaks between its words, and not at their hyphens. */
export function showCommand(command) {
  $("command").replaceChildren(...command.split(" ").flatMap((word) => [make("span", {}, word), " "]));
}

export function showValue({ text, place, lat, lon, value }) {
  const [strong, faint] = $("value").children;
  [strong.textContent, faint.textContent, $("value").hidden] = [text, place, false];
  Object.assign($("value").dataset, { lat, lon, value });
}

export function placeValue([x, y], view) {
  const side = (at, room, size) => `${at + size + 20 > room ? at - size - 14 : at + 14}px`;
  const { offsetWidth, offsetHeight } = $("value");
  styled($("value"), { left: side(x, view.width, offsetWidth), top: side(y, view.height, offsetHeight) });
}

export function showVerdicts({ verdicts, coarse, faults }) {
  $("verdicts").className = faults ? "stale" : "";
  $("judged").textContent = faults ? "not judged" : coarse ? "estimate…" : "";
  if (faults) return;
  $("verdicts").replaceChildren(...verdicts.map(({ name, passed, value, detail }) => make("li", {},
    make("span", { className: passed ? "badge pass" : "badge" }, passed ? "PASS" : "FAIL"),
    make("b", {}, name),
    make("span", {}, value),
    make("p", { className: "note" }, detail))));
}

export function showBudget({ place, time, notes, quantities, sources, ellipses }) {
  const row = (name, title, ...cells) => make("tr", { title }, make("th", { scope: "row" }, name), ...cells);
  const table = (title, rows) => rows.length ? [make("h2", {}, title), make("table", {}, ...rows)] : [];
  const bar = (share) => make("td", { className: "share" }, styled(make("i"), { width: `${100 * share}%` }));
  $("budget-body").replaceChildren(
    make("h3", {}, place),
    make("p", { className: "note" }, time),
    ...ellipses.length ? [figure(ellipses)] : [],
    ...table("Sources of error", sources.map(([key, text, share]) =>
      row(key, "The bar is its share of the variance", bar(share), make("td", {}, text)))),
    ...table("Quantities", quantities.map(([name, title, text]) => row(name, title, make("td", {}, text)))),
    ...notes.map((text) => make("p", { className: "note" }, text)),
  );
  $("budget").hidden = false;
}

function figure(ellipses) {
  const shape = (tag, attributes, ...children) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  };
  const size = 42 / Math.max(...ellipses[0].outline.map((each) => Math.hypot(...each)));
  const rings = ellipses.map(({ outline }) =>
    shape("polygon", { points: outline.map(([east, north]) => [east * size, -north * size]).join(" ") }));
  const drawing = shape("svg", { viewBox: "-50 -50 100 100", role: "img", "aria-label": "Error ellipses" },
    shape("path", { d: "M-50 0H50M0-50V50" }), ...rings, shape("text", { x: 3, y: -41 }, "N"));
  const sizes = ellipses.flatMap(({ share, axes }) => [make("b", {}, `${share} of fixes`), axes]);
  return make("figure", {}, drawing, make("figcaption", {}, ...sizes, make("p", { className: "note" }, "semi-axes")));
}
