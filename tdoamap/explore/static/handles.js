// Where the markers and the beams' handles stand, and the buttons by which they are moved.

import { $, make, styled } from "./dom.js";

const MOST_BUTTONS = 200;
const SECTOR_PIXELS = 48; // from a receiver to its sector's handle
const VERBS = { aim: "Aim", sector: "Turn" };

/**
 * Every marker and beam's handle, with its point `at`, whether in view or not.
 * A beam's has its receiver's point as `from`, if it has just one.
 */
export function placed({ scenario, changes, frame }, view) {
  const off = new Set(changes.off);
  const markers = new Map(scenario.markers.flatMap((marker, index) => {
    const place = changes.moved[marker.id] ?? (frame ? frame.places[index] : marker.place);
    return place ? [[marker.id, { ...marker, place, at: view.point(place), off: off.has(marker.id) }]] : [];
  }));
  const beams = scenario.beams.flatMap((beam, index) => {
    if (beam.of.every((id) => off.has(id))) return [];
    const owner = beam.of.length === 1 ? markers.get(beam.of[0]) : null;
    const pointing = changes.moved[beam.id] ?? changes.turned[beam.id] ?? frame?.pointings[index] ?? beam.pointing;
    const handle = { ...beam, pointing, movable: true, from: owner?.at, owner };
    if (beam.kind === "aim") return [{ ...handle, at: view.point(pointing) }];
    return owner ? [{ ...handle, at: view.toward(owner.place, pointing, SECTOR_PIXELS) }] : [];
  });
  return [...markers.values(), ...beams];
}

const buttons = new Map();

/** A button over each one in view that can move; of very many, those nearest the middle. */
export function placeHandles(view, handles) {
  const away = ({ at }) => Math.hypot(at[0] - view.width / 2, at[1] - view.height / 2);
  const movable = handles.filter((each) => each.movable && view.shows(each.at));
  if (movable.length > MOST_BUTTONS) movable.sort((a, b) => away(a) - away(b));
  const wanted = new Map(movable.slice(0, MOST_BUTTONS).map((each) => [each.id, each]));
  const focused = handles.find(({ id }) => id === document.activeElement.dataset.id);
  if (focused) wanted.set(focused.id, focused); // wherever it is, so that the keys still reach it
  for (const [id, button] of buttons) {
    if (!wanted.has(id) && !button.matches(":active") && buttons.delete(id)) button.remove();
  }
  for (const [id, { at, name, kind }] of wanted) {
    if (!buttons.has(id)) {
      const title = `${VERBS[kind] ?? "Move"} ${name}`;
      buttons.set(id, make("button", { className: `marker ${kind}`, title, ariaLabel: title }));
      $("markers").appendChild(buttons.get(id)).dataset.id = id;
    }
    styled(buttons.get(id), { left: `${at[0]}px`, top: `${at[1]}px` });
  }
}
