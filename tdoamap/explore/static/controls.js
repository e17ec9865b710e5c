// The side panel's inputs. Each writes to `changes`, and calls `changed`.

import { $, make } from "./dom.js";

const MOST_LISTED = 60;
const NOTCHES = 200;

export function buildControls(scenario, changes, map, changed) {
  document.title = `${scenario.title} · tdoamap`;
  $("title").textContent = scenario.title;
  $("source").textContent = scenario.source;
  $("quantity").replaceChildren(...grouped(scenario.maps).map(([label, maps]) =>
    make("optgroup", { label }, ...maps.map(({ id, title }) => make("option", { value: id }, title)))));
  $("quantity").value = map;
  $("sliders").replaceChildren(...grouped(scenario.sliders).map(([title, sliders]) =>
    make("section", {}, make("h2", {}, title), ...sliders.map((each) => slider(each, changes, changed)))));
  $("time").hidden = scenario.steps < 2;
  Object.assign($("step"), { max: scenario.steps - 1, value: changes.step });
  $("step").oninput = () => {
    changes.step = $("step").valueAsNumber;
    changed();
  };
  $("requirements").hidden = !scenario.requirements.length;
  $("span").textContent = scenario.span && `Judged over the whole span, whatever time is shown: ${scenario.span}.`;
  receivers(scenario, changes, changed);
}

function grouped(items) {
  const groups = [...new Set(items.map((each) => each.group))];
  return groups.map((group) => [group, items.filter((each) => each.group === group)]);
}

function slider({ id, label, whose, value, unit, ends: [low, high], logarithmic }, changes, changed) {
  const name = `${label} ${whose}`.trim();
  const range = make("input", { type: "range", min: 0, max: NOTCHES, ariaLabel: name });
  const box = make("input", { type: "number", step: "any", id: `value-${id}` });
  const title = make("label", { htmlFor: box.id, title: name }, label, " ", make("small", {}, whose));
  const row = make("div", { className: "slider" }, title, box, make("span", {}, unit), range);
  const share = (at) => logarithmic ? Math.log(at / low) / Math.log(high / low) : (at - low) / (high - low);
  const notch = (at) => Math.round(NOTCHES * Math.min(Math.max(share(at) || 0, 0), 1));
  const show = (now) => {
    box.value = now;
    range.ariaValueText = `${now} ${unit}`;
    row.classList.toggle("changed", now !== value);
  };
  const set = (now) => {
    if (now === value) delete changes.values[id];
    else changes.values[id] = now;
    show(now);
    changed();
  };
  range.oninput = () => {
    const part = range.value / NOTCHES;
    const exact = logarithmic ? low * (high / low) ** part : low + (high - low) * part;
    set(range.valueAsNumber === notch(value) ? value : Number(exact.toPrecision(3)));
  };
  box.onchange = () => {
    set(Number.isFinite(box.valueAsNumber) ? box.valueAsNumber : value);
    range.value = notch(box.valueAsNumber);
  };
  show(changes.values[id] ?? value);
  range.value = notch(box.valueAsNumber);
  return row;
}

function receivers({ markers, beams, noun }, changes, changed) {
  const all = markers.filter((each) => each.kind === "receiver");
  const count = () => { $("count").textContent = `${all.length - changes.off.length} of ${all.length} on`; };
  const item = ({ id, name }) => {
    const box = make("input", { type: "checkbox", checked: !changes.off.includes(id) });
    box.onchange = () => {
      changes.off = changes.off.filter((each) => each !== id).concat(box.checked ? [] : [id]);
      count();
      changed();
    };
    return make("li", {}, make("label", { title: name }, box, name));
  };
  $("noun").textContent = `${noun}s`;
  Object.assign($("filter"), { hidden: all.length <= 12, value: "" });
  $("filter").oninput = () => {
    const found = all.filter(({ name }) => name.toLowerCase().includes($("filter").value.toLowerCase()));
    $("receivers").replaceChildren(...found.slice(0, MOST_LISTED).map(item));
    $("hint").textContent = [
      found.length > MOST_LISTED && `${found.length - MOST_LISTED} more: find them by name.`,
      markers.some((each) => each.movable) && "Drag a marker to move it.",
      beams.length && "Drag an orange handle to point a beam.",
      markers.some((each) => !each.movable) && "▲ is in orbit, and cannot be dragged.",
      "Click the map for a place's budget.",
    ].filter(Boolean).join(" ");
  };
  $("filter").oninput();
  count();
}

/** A line breaks between its words, and not at their hyphens. */
export function showCommand(command) {
  $("command").replaceChildren(...command.split(" ").flatMap((word) => [make("span", {}, word), " "]));
}

/** `lost` counts the changes that a save of the file has overtaken. */
export function showChanges(count, lost = 0) {
  const changes = (many) => `${many} change${many === 1 ? "" : "s"}`;
  $("reset").disabled = !count;
  $("changes").textContent = [
    count && `${changes(count)} from the file, kept in this tab.`,
    lost && `${changes(lost)} gave way to the file's new values.`,
  ].filter(Boolean).join(" ");
}
