// Elements are built, never parsed, so a user's names stay text.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function styled(element, style) {
  Object.assign(element.style, style);
  return element;
}

const faults = new Map();

/** Show what is wrong under a heading, or with no lines take it away. A line is shown once. */
export function report(heading, lines = []) {
  if (String(faults.get(heading) ?? []) === String(lines)) return;
  if (lines.length) faults.set(heading, lines);
  else faults.delete(heading);
  const told = new Set();
  const shown = [...faults].map(([title, all]) => {
    const untold = all.filter((line) => !told.has(line) && told.add(line));
    return make("p", {}, make("b", {}, title), untold.join("\n"));
  });
  $("faults").replaceChildren(...shown);
  $("faults").hidden = !faults.size;
}
