// All that the page knows, which its other modules share.

import { unchanged } from "./changes.js";
import { View } from "./view.js";

export const view = new View();

export const page = {
  scenario: null, // the server's description of the file
  map: null, // the chosen quantity
  changes: unchanged(),
  sound: unchanged(), // the last changes that gave a map
  fitted: {}, // the changes and the view for which the levels were chosen
  pin: null, // the place whose details are shown
  hovered: null, // the point whose value is shown
  resting: true, // whether the changes and the view have been still for a moment
  atHome: true, // whether the view is the opening one, and so is fitted anew to a new size
  frame: null,
  picture: null,
  backdrop: null,
  budget: null,
};

/** A request's body. */
export const asked = (more) =>
  ({ version: page.scenario.version, changes: structuredClone(page.changes), ...more });
