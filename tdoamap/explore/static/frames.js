// The map itself: its pictures and its backdrop, asked for and painted.

import { showCommand } from "./controls.js";
import { $, report } from "./dom.js";
import { draw } from "./draw.js";
import { placeHandles, placed } from "./handles.js";
import { showLegend } from "./legend.js";
import { ask, bitmap, latest, pause } from "./server.js";
import { asked, page, view } from "./state.js";

const OVERDUE_MS = 60; // a marker is painted with its map, unless that takes longer
const BACKDROP_MS = 180;
const INVALID = "This change cannot be made, so the map is of the last that could";

let overdue, sharpening;
let failed; // the state that gave no map, so that nothing more is awaited of it
let painting = false;
let frames = 0;

const subject = () => JSON.stringify([page.scenario.version, page.changes, page.map]);
const state = () => JSON.stringify([subject(), view, page.fitted]);

export function paint() {
  clearTimeout(overdue);
  overdue = null;
  if (painting) return;
  painting = true;
  requestAnimationFrame(() => {
    painting = false;
    const { frame, picture } = page;
    const handles = placed(page, view);
    draw($("picture"), view, { ...page, handles, outdated: picture?.subject !== frame?.subject });
    placeHandles(view, handles);
    Object.assign($("map").dataset, frame?.facts);
    $("map").ariaBusy = failed !== state() && !(frame?.state === state() && !frame.next);
  });
}

/** Drops the work for the last state, and asks for a quick frame of this one. */
export function outdate() {
  sharpening?.abort();
  failed = null;
  $("map").ariaBusy = true;
  overdue ??= setTimeout(paint, OVERDUE_MS);
  fetchFrame();
}

/** A quick frame; or at rest a sharp one, and for a slow model then finer ones. */
export const fetchFrame = latest(async () => {
  const [box, then, last, began] = [view.box(), state(), page.frame, performance.now()];
  const { map, fitted, resting } = page;
  const again = last?.state === then;
  if (again) report(INVALID);
  if (again && (!resting || !last.next)) return paint();
  const detail = !resting ? "quick" : again ? last.next : "sharp";
  const [request, about] = [asked({ map, view: box, detail, fitted }), subject()];
  sharpening = resting ? new AbortController() : null;
  const answer = await ask("frame", request, sharpening?.signal);
  const current = then === state();
  if (!answer.stale) report(INVALID, answer.faults);
  if (answer.stale || answer.faults) {
    if (!current || !page.resting || detail === "quick") return;
    const { signal } = sharpening;
    if (answer.faults) dispatchEvent(new CustomEvent("refused", { detail: answer.faults }));
    if (answer.faults && !signal.aborted) await showLastSound(request, signal);
    if (!signal.aborted) failed = then;
    return paint();
  }
  page.sound = request.changes;
  if (answer.refitted && page.fitted === fitted) page.fitted = { changes: page.sound, view: box };
  const facts = { frame: ++frames, cells: answer.cells, asked: began }; // the benchmark reads these
  const { next, places, pointings, outlines } = answer;
  const frame = { box, next, facts, places, pointings, outlines, subject: about };
  const shown = show({ ...frame, state: current ? state() : then }, answer, request.version);
  if (!page.resting) return; // the next is computed while this one is decoded
  await shown;
  fetchFrame();
});

/** In place of a frame that was refused, since a reload or a pan may have left no picture. */
async function showLastSound(request, signal) {
  const answer = await ask("frame", { ...request, changes: page.sound, detail: "sharp" }, signal);
  const { png, places, pointings, outlines } = answer;
  const frame = { box: request.view, facts: { frame: ++frames }, places, pointings, outlines };
  if (png) await show(frame, answer, request.version);
}

/** A quick frame of a slow quantity comes without a picture, and the last one stays. */
async function show(frame, { png, legend, blank, time, command }, version) {
  const image = png && await bitmap(png);
  if (version !== page.scenario.version || frame.facts.frame < page.frame?.facts.frame) return;
  page.frame = frame;
  if (image) {
    page.picture?.image.close();
    page.picture = { image, box: frame.box, subject: frame.subject };
    showLegend(legend, blank, frame.outlines);
  }
  $("clock").textContent = $("step").ariaValueText = time;
  if ($("command").textContent.trim() !== command) showCommand(command);
  paint();
}

export const fetchBackdrop = latest(async () => {
  const box = view.box();
  const key = JSON.stringify([page.scenario.version, box, page.changes.values]);
  if (key === page.backdrop?.key) return;
  let answer = await ask("backdrop", asked({ view: box }));
  if (answer.faults) answer = await ask("backdrop", asked({ view: box, changes: page.sound }));
  if (answer.stale || answer.faults) return;
  page.backdrop = { ...answer, box, key, image: answer.hills && await bitmap(answer.hills) };
  paint();
  await pause(BACKDROP_MS);
});
