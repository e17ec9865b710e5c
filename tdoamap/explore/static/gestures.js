// The pointer and the keyboard, on the map and its markers.

import { $ } from "./dom.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const CLICK_PIXELS = 4;

/**
 * `on` has: viewed(), moved(id, place), turned(id, azimuth), held(bool), hovered(point),
 * picked(point) and home(). Its handle(id) gives a marker or a beam's handle, as it now stands.
 */
export function listen(view, on) {
  const map = $("map");
  const point = (event) => {
    const { left, top } = map.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const dragTo = ({ id, kind, owner }, to) =>
    kind === "sector" ? on.turned(id, view.azimuth(owner.place, to)) : on.moved(id, view.place(...to));
  const zoom = (...how) => { view.zoom(...how); on.viewed(); };
  let grip = null;

  map.onpointerdown = (event) => {
    if (event.button || grip) return;
    const [start, handle] = [point(event), on.handle(event.target.dataset.id)];
    grip = { start, last: start, handle, pointer: event.pointerId };
    event.target.setPointerCapture(event.pointerId);
  };
  map.onpointermove = (event) => {
    const [x, y] = point(event);
    if (!grip) return on.hovered(event.target.dataset.id ? null : [x, y]);
    const [right, down] = [x - grip.start[0], y - grip.start[1]];
    if (event.pointerId !== grip.pointer) return;
    if (!grip.moving && Math.hypot(right, down) < CLICK_PIXELS) return;
    grip.moving = true;
    on.hovered(null);
    on.held(true);
    if (grip.handle) return dragTo(grip.handle, view.inside([grip.handle.at[0] + right, grip.handle.at[1] + down]));
    map.classList.add("panning");
    view.pan(x - grip.last[0], y - grip.last[1]);
    grip.last = [x, y];
    on.viewed();
  };
  map.onpointerup = map.onpointercancel = (event) => {
    if (event.pointerId !== grip?.pointer) return;
    if (grip.moving) on.held(false);
    else if (event.type === "pointerup") on.picked(grip.handle?.at ?? grip.start);
    map.classList.remove("panning");
    grip = null;
  };
  map.onpointerleave = map.onblur = () => on.hovered(null);
  map.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(2 ** (-event.deltaY * (event.deltaMode ? 30 : 1) / 300), ...point(event));
  }, { passive: false });

  map.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const handle = on.handle(event.target.dataset.id);
    const [x, y] = handle?.at ?? [view.width / 2, view.height / 2];
    const pixels = (handle ? 4 : 20) * (event.shiftKey ? 6 : 1);
    const step = ARROWS[event.key]?.map((each) => each * pixels);
    if (step && handle) {
      const turn = Math.sign(step[0] - step[1]) * (event.shiftKey ? 10 : 1);
      if (handle.kind === "sector") on.turned(handle.id, (Math.round(handle.pointing) + turn + 360) % 360);
      else dragTo(handle, [x + step[0], y + step[1]]);
      if (view.reveal(on.handle(handle.id).at)) on.viewed();
    } else if (step) { view.pan(-step[0], -step[1]); on.viewed(); }
    else if (["+", "=", "-"].includes(event.key)) zoom(event.key === "-" ? 1 / 1.5 : 1.5, x, y);
    else if (event.key === "Home") on.home();
    else if (event.key === "Enter" || event.key === " ") on.picked([x, y]);
    else return;
    event.preventDefault();
    if (!handle) on.hovered([x, y]);
  };
  $("zoom-in").onclick = () => zoom(1.5);
  $("zoom-out").onclick = () => zoom(1 / 1.5);
  $("home").onclick = on.home;
}
