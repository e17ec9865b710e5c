// The page's state, and what is asked again when a part of it changes.

import { surviving, unchanged } from "./changes.js";
import { buildControls } from "./controls.js";
import { $, make, report } from "./dom.js";
import { draw } from "./draw.js";
import { listen, placeHandles } from "./gestures.js";
import { placeValue, showBudget, showCommand, showLegend, showValue, showVerdicts } from "./panels.js";
import { ask, bitmap, latest } from "./server.js";
import { View } from "./view.js";

const REST_MS = 180; // without a change, after which the map is sharpened
const OVERDUE_MS = 60; // a marker is painted with its map, unless that takes longer
const JUDGING_MS = 200;
const POLL_MS = 500;
const INVALID = "This change cannot be made, so the map is of the last that could";
const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

const view = new View();
const scene = { frame: null, backdrop: null, budget: null, pin: null };
let scenario, map, fitted, hovered, timer, overdue, sharpening, judging, judged;
let changes = unchanged();
let sound = unchanged(); // the last changes that gave a map
let held = false; // whether the pointer is dragging
let resting = true;
let painting = false;

const asked = (more) => ({ version: scenario.version, changes: structuredClone(changes), ...more });
const design = () => JSON.stringify([scenario.version, changes.moved, changes.off, changes.values]);

function paint() {
  clearTimeout(overdue);
  overdue = null;
  if (painting) return;
  painting = true;
  requestAnimationFrame(() => {
    painting = false;
    const off = new Set(changes.off);
    const markers = scenario.markers.flatMap((marker, index) => {
      const place = changes.moved[marker.id] ?? (scene.frame ? scene.frame.places[index] : marker.place);
      const at = place && view.point(place);
      return at && view.shows(at) ? [{ ...marker, at, off: off.has(marker.id) }] : [];
    });
    draw($("picture"), view, { ...scene, markers });
    placeHandles(view, markers);
    Object.assign($("map").dataset, scene.frame?.facts);
    $("map").ariaBusy = !(scene.frame?.final && scene.frame.state === state());
  });
}

const state = () => JSON.stringify([scenario.version, changes, map, view, fitted]);
let frames = 0;

/** A quick frame; or at rest a sharp one, and for a slow model then a finer one. */
const fetchFrame = latest(async () => {
  const [box, then, last, began] = [view.box(), state(), scene.frame, performance.now()];
  const again = last?.state === then;
  if (again && (!resting || last.final)) return paint();
  const detail = !resting ? "quick" : again && last.detail === "sharp" ? "finest" : "sharp";
  const request = asked({ map, view: box, detail, fitted });
  sharpening = resting ? new AbortController() : null;
  const answer = await ask("frame", request, sharpening?.signal);
  if (answer.stale) return;
  report(INVALID, answer.faults);
  if (answer.faults) {
    if (detail !== "quick" && then === state()) takeBack(answer.faults);
    return;
  }
  const current = then === state();
  sound = request.changes;
  if (answer.refitted && fitted === request.fitted) fitted = { changes: sound, view: box };
  const final = detail === "finest" || (detail === "sharp" && 2 * answer.cells > box.width * box.height);
  const facts = { frame: ++frames, cells: answer.cells, asked: began }; // the benchmark reads these
  const frame = { box, detail, final, facts, state: current ? state() : then, places: answer.places };
  frame.outlines = answer.outlines;
  const shown = show(frame, answer, request.version);
  if (!resting) return; // the next is computed while this one is decoded
  await shown;
  fetchFrame();
});

async function show(frame, { png, legend, blank, time, command }, version) {
  frame.image = await bitmap(png);
  if (version !== scenario.version || frame.facts.frame < scene.frame?.facts.frame) return;
  scene.frame?.image.close();
  scene.frame = frame;
  showLegend(legend, blank, frame.outlines);
  $("clock").textContent = $("step").ariaValueText = time;
  if ($("command").textContent.trim() !== command) showCommand(command);
  paint();
}

/** A marker that is dropped where it cannot stand goes back to where it last could. */
function takeBack(faults) {
  if (JSON.stringify(changes.moved) === JSON.stringify(sound.moved)) return;
  changes.moved = structuredClone(sound.moved);
  changed();
  report("The marker went back", faults);
}

const fetchBackdrop = latest(async () => {
  const box = view.box();
  const key = JSON.stringify([scenario.version, box, changes.values]);
  if (key === scene.backdrop?.key) return;
  const answer = await ask("backdrop", asked({ view: box }));
  if (answer.stale || answer.faults) return;
  scene.backdrop = { ...answer, box, key, image: answer.hills && await bitmap(answer.hills) };
  paint();
  await pause(REST_MS);
});

const fetchValue = latest(async () => {
  if (!hovered) return;
  const [lat, lon] = view.place(...hovered);
  const answer = await ask("value", asked({ map, lat, lon }));
  if (!hovered || !answer.text) return void ($("value").hidden = true);
  showValue(answer);
  placeValue(hovered, view);
});

const fetchBudget = latest(async () => {
  if (!scene.pin) return;
  const [lat, lon] = scene.pin;
  const answer = await ask("budget", asked({ map, lat, lon }));
  if (!scene.pin || !answer.place) return;
  showBudget(scene.budget = answer);
  paint();
  if (!resting) await pause(JUDGING_MS / 2);
});

/** An estimate at once, and the full answer at rest. */
const fetchVerdicts = latest(async () => {
  const now = design();
  if (!scenario.requirements.length || (judged?.design === now && (judged.full || !resting))) return;
  const full = judged?.design === now;
  judging = full ? new AbortController() : null;
  const answer = await ask("verdicts", asked({ sample: full ? "full" : "coarse" }), judging?.signal);
  if (answer.stale || (full && now !== design())) return;
  judged = { design: now, full };
  showVerdicts(answer);
  if (!resting) await pause(JUDGING_MS);
  fetchVerdicts();
});

function refresh() {
  resting = false;
  sharpening?.abort();
  $("map").ariaBusy = true;
  clearTimeout(timer);
  timer = setTimeout(rest, REST_MS);
  overdue ??= setTimeout(paint, OVERDUE_MS);
  fetchFrame();
  fetchValue();
}

function rest() {
  if (held) return;
  clearTimeout(timer);
  resting = true;
  fetchFrame();
  fetchBackdrop();
  fetchVerdicts();
}

function changed() {
  report("The marker went back");
  report("It cannot be downloaded");
  $("reset").disabled = JSON.stringify(changes) === JSON.stringify(unchanged());
  if (judged?.design !== design()) {
    judged = null;
    judging?.abort();
    $("judged").textContent = "estimate…";
  }
  refresh();
  fetchBudget();
  fetchVerdicts();
}

function viewed() {
  paint();
  refresh();
  fetchBackdrop();
}

function home() {
  view.fit(scenario.box, scenario.markers.filter((each) => each.movable).map((each) => each.place));
  viewed();
}

function unpin() {
  if ($("budget").contains(document.activeElement)) $("map").focus();
  [scene.pin, $("budget").hidden] = [null, true];
  paint();
}

function begin(kept) {
  [changes, sound, fitted] = [kept, unchanged(), {}];
  buildControls(scenario, changes, map, changed);
  changed();
}

async function load() {
  const [before, after] = [scenario, await ask("scenario")];
  if (!after.maps) return;
  const title = before?.maps.find((each) => each.id === map).title;
  map = (after.maps.find((each) => each.title === title) ?? after.maps[0]).id;
  [scenario, scene.frame] = [after, null];
  if (!before) start();
  begin(before ? surviving(changes, before, after) : unchanged());
  if (!before || (String(before.box) !== String(after.box) && !view.meets(after.box))) home();
}

async function download() {
  const answer = await ask("download", asked());
  if (!answer.text) return report("It cannot be downloaded", answer.faults ?? ["Try again."]);
  const href = URL.createObjectURL(new Blob([answer.text], { type: "application/octet-stream" }));
  make("a", { href, download: scenario.download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60e3);
}

function start() {
  const measure = () => {
    [view.width, view.height] = [$("map").clientWidth || 2, $("map").clientHeight || 2];
    view.pan(0, 0);
  };
  measure();
  addEventListener("resize", () => { measure(); viewed(); });
  addEventListener("keydown", (event) => event.key === "Escape" && unpin());
  listen(view, {
    viewed,
    home,
    moved(id, place) { changes.moved[id] = place; changed(); },
    held(now) { held = now; if (!now) rest(); },
    picked(point) { scene.pin = view.place(...point); scene.budget = null; paint(); fetchBudget(); },
    hovered(point) {
      hovered = point && Math.abs(view.latAt(point[1])) <= 90 ? point : null;
      if (hovered) { placeValue(hovered, view); fetchValue(); } else $("value").hidden = true;
    },
  });
  $("quantity").onchange = () => {
    [map, fitted] = [$("quantity").value, { changes: sound }];
    refresh();
  };
  $("refit").onclick = () => { fitted = { changes: sound, view: view.box() }; refresh(); };
  $("reset").onclick = () => begin(unchanged());
  $("download").onclick = download;
  $("close").onclick = unpin;
}

for (;; await pause(POLL_MS)) {
  const { stale, version, faults } = await ask("status");
  report("tdoamap explore has stopped", stale ? ["Start it again, and this page will follow."] : []);
  if (stale) continue;
  report("The file has an error, so the map is of its last sound version", faults);
  if (version && version !== scenario?.version) await load();
}
