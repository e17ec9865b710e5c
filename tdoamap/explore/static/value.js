// The value under the pointer.

import { $, styled } from "./dom.js";
import { ask, latest } from "./server.js";
import { asked, page, view } from "./state.js";
import { clamp } from "./view.js";

export function hover(point) {
  page.hovered = point && Math.abs(view.latAt(point[1])) <= 90 ? point : null;
  if (!page.hovered) return void ($("value").hidden = true);
  follow();
  fetchValue();
}

export const fetchValue = latest(async () => {
  if (!page.hovered) return;
  const [lat, lon] = view.place(...page.hovered);
  const answer = await ask("value", asked({ map: page.map, lat, lon }));
  if (!page.hovered || !answer.text) return void ($("value").hidden = true);
  const [strong, faint] = $("value").children;
  [strong.textContent, faint.textContent, $("value").hidden] = [answer.text, answer.place, false];
  Object.assign($("value").dataset, { lat: answer.lat, lon: answer.lon, value: answer.value });
  follow();
});

/** Beside the pointer, and wholly on the map. */
function follow() {
  const side = (at, room, size) =>
    `${clamp(at + size + 20 > room ? at - size - 14 : at + 14, 0, room - size)}px`;
  const [[x, y], { offsetWidth, offsetHeight }] = [page.hovered, $("value")];
  styled($("value"), { left: side(x, view.width, offsetWidth), top: side(y, view.height, offsetHeight) });
}
