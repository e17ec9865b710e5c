// Starts the page, and says what is asked again when a part of its state changes.

import { fetchBudget } from "./budget.js";
import { countOf, unchanged } from "./changes.js";
import { buildControls, showChanges } from "./controls.js";
import { $, make, report } from "./dom.js";
import { fetchBackdrop, fetchFrame, outdate, paint } from "./frames.js";
import { listen } from "./gestures.js";
import { placed } from "./handles.js";
import { layOutLegend, loosenLegend } from "./legend.js";
import { recall, remember } from "./memory.js";
import { ask, pause } from "./server.js";
import { asked, page, view } from "./state.js";
import { fetchValue, hover } from "./value.js";
import { doubtVerdicts, fetchVerdicts } from "./verdicts.js";

const REST_MS = 180; // without a change, after which the map is sharpened
const POLL_MS = 500;
const WENT_BACK = "The marker went back";
const NO_DOWNLOAD = "It cannot be downloaded";

let timer;
let held = false; // whether the pointer is dragging

function refresh() {
  page.resting = false;
  clearTimeout(timer);
  timer = setTimeout(rest, REST_MS);
  outdate();
  fetchValue();
}

function rest() {
  if (held) return;
  clearTimeout(timer);
  page.resting = true;
  remember(page, view);
  fetchFrame();
  fetchBackdrop();
  fetchBudget();
  fetchVerdicts();
}

function changed() {
  report(WENT_BACK);
  report(NO_DOWNLOAD);
  showChanges(countOf(page.changes));
  doubtVerdicts();
  refresh();
  fetchBudget();
  fetchVerdicts();
}

/** A marker that is dropped where it cannot stand goes back to where it last could. */
function takeBack(faults) {
  const { changes, sound } = page;
  const apartFromMoves = (each) => JSON.stringify({ ...each, moved: null });
  if (apartFromMoves(changes) !== apartFromMoves(sound)) return; // something else may be at fault
  if (JSON.stringify(changes.moved) === JSON.stringify(sound.moved)) return;
  changes.moved = structuredClone(sound.moved);
  changed();
  report(WENT_BACK, faults);
}

function viewed() {
  paint();
  refresh();
  fetchBackdrop();
}

function home() {
  const movable = placed(page, view).filter((each) => each.movable && each.kind !== "sector");
  view.fit(page.scenario.box, movable.map((each) => each.place ?? each.pointing));
  page.atHome = true;
  viewed();
}

/** The legend and the budget take their room from the map, and so never hide a part of it. */
function resized() {
  layOutLegend();
  const [width, height] = [$("map").clientWidth || 2, $("map").clientHeight || 2];
  if (width === view.width && height === view.height) return;
  const showedPin = page.pin && view.shows(view.point(page.pin));
  view.resize(width, height);
  if (page.atHome) home();
  hover(null); // another place may now be under the pointer
  if (showedPin) view.reveal(view.point(page.pin));
  viewed();
}

function pin(place) {
  if (!place && $("budget").contains(document.activeElement)) $("map").focus();
  [page.pin, page.budget] = [place, null];
  if (!place) $("budget").hidden = true;
  paint();
  fetchBudget();
}

function begin() {
  buildControls(page.scenario, page.changes, page.map, changed);
  changed();
}

/** Takes up the scenario, or a new version of it, where this tab left it. */
async function load() {
  const scenario = await ask("scenario");
  if (!scenario.maps) return;
  const before = page.scenario;
  if (before) remember(page, view);
  const kept = recall(scenario);
  const { map, changes, sound, fitted, lost } = kept;
  Object.assign(page, { scenario, map, changes, sound, fitted, frame: null, atHome: !kept.view });
  if (before?.identity !== scenario.identity) Object.assign(page, { picture: null, backdrop: null });
  if (!before) start();
  Object.assign(view, kept.view);
  pin(kept.pin);
  resized();
  if (page.atHome || (String(kept.box) !== String(scenario.box) && !view.meets(scenario.box))) home();
  begin();
  showChanges(countOf(changes), lost);
}

async function download() {
  const answer = await ask("download", asked());
  if (!answer.text) return report(NO_DOWNLOAD, answer.faults ?? ["Try again."]);
  const href = URL.createObjectURL(new Blob([answer.text], { type: "application/octet-stream" }));
  make("a", { href, download: page.scenario.download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60e3);
}

function start() {
  new ResizeObserver(() => requestAnimationFrame(resized)).observe($("map"));
  addEventListener("resize", loosenLegend);
  addEventListener("keydown", (event) => event.key === "Escape" && pin(null));
  addEventListener("pagehide", () => remember(page, view));
  addEventListener("refused", (event) => takeBack(event.detail));
  listen(view, {
    home,
    hovered: hover,
    handle: (id) => placed(page, view).find((each) => each.id === id),
    viewed() { page.atHome = false; viewed(); },
    moved(id, place) { [page.changes.moved[id], page.atHome] = [place, false]; changed(); },
    turned(id, azimuth) { [page.changes.turned[id], page.atHome] = [azimuth, false]; changed(); },
    held(now) { held = now; if (!now) rest(); },
    picked(point) { pin(view.place(...point)); },
  });
  $("quantity").onchange = () => {
    [page.map, page.fitted] = [$("quantity").value, { changes: page.sound }];
    loosenLegend();
    refresh();
  };
  $("refit").onclick = () => { page.fitted = { changes: page.sound, view: view.box() }; refresh(); };
  $("reset").onclick = () => {
    Object.assign(page, { changes: unchanged(), sound: unchanged(), fitted: {} });
    begin();
  };
  $("download").onclick = download;
  $("close").onclick = () => pin(null);
}

for (;; await pause(POLL_MS)) {
  const { stale, version, faults } = await ask("status");
  report("tdoamap explore has stopped", stale ? ["Start it again, and this page will follow."] : []);
  if (stale) continue;
  report("The file has an error, so the map is of its last sound version", faults);
  if (version && version !== page.scenario?.version) await load();
}
