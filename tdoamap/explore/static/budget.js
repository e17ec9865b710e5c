// The details of the clicked place: its budget, its ellipses, and who hears it.

import { $, make, styled } from "./dom.js";
import { paint } from "./frames.js";
import { ask, latest, pause } from "./server.js";
import { asked, page } from "./state.js";

const DRAGGING_MS = 100;

export const fetchBudget = latest(async () => {
  if (!page.pin) return;
  const [lat, lon] = page.pin;
  const answer = await ask("budget", asked({ map: page.map, lat, lon, search: page.resting }));
  $("budget").classList.toggle("stale", Boolean(answer.faults));
  if (!page.pin || !answer.place) return;
  show(page.budget = answer);
  paint();
  if (!page.resting) await pause(DRAGGING_MS);
});

function show({ place, time, reason, notes, quantities, sources, ellipses, tables }) {
  const row = (name, title, ...cells) => make("tr", { title }, make("th", { scope: "row" }, name), ...cells);
  const part = (title, ...children) => make("div", {}, make("h2", {}, title), ...children);
  const table = (title, rows) => rows.length ? [part(title, make("table", {}, ...rows))] : [];
  const bar = (share) => make("td", { className: "share" }, styled(make("i"), { width: `${100 * share}%` }));
  [$("place").textContent, $("when").textContent] = [place, time];
  $("budget-body").replaceChildren(
    ...reason ? [make("p", { className: "reason" }, reason)] : [],
    ...ellipses.length ? [figure(ellipses)] : [],
    ...table("Sources of error", sources.map(([key, text, share]) =>
      row(key, "The bar is its share of the variance", bar(share), make("td", {}, text)))),
    ...table("Quantities", quantities.map(([name, title, text]) => row(name, title, make("td", {}, text)))),
    ...notes.map((text) => make("p", { className: "remark" }, text)),
    ...tables.map(([title, [headings, ...rows]]) =>
      part(title, make("ul", {}, ...rows.map((cells) => record(headings, cells))))),
  );
  $("budget").hidden = false;
}

/** A row of a table that is too wide for the panel: its first and last cells, and then the others. */
function record(headings, cells) {
  const pair = (at) => make("span", {}, `${headings[at]}: ${cells[at]}`);
  const middle = [...cells.keys()].slice(1, -1).filter((at) => cells[at]);
  return make("li", {}, make("b", {}, cells[0]), " ", pair(cells.length - 1),
    make("p", { className: "note" }, ...middle.map(pair)));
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
