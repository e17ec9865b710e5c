// What the page has changed, in the form that the server takes.

export const unchanged = () => ({ moved: {}, turned: {}, off: [], values: {}, step: 0 });

export const countOf = ({ moved, turned, off, values, step }) =>
  Object.keys({ ...moved, ...turned, ...values }).length + off.length + Math.sign(step);

/** What the file gives for each thing that the changes alter. */
export function basisOf({ moved, turned, values }, { markers, beams, sliders, span }) {
  const altered = { ...moved, ...turned, ...values };
  const typed = [...markers, ...beams, ...sliders].filter(({ id }) => id in altered);
  return { typed: Object.fromEntries(typed.map((each) => [each.id, JSON.stringify(each)])), span };
}

/** The changes to things that a new reading of the file has left as they were in `basis`. */
export function surviving(changes, basis, scenario) {
  const { typed, span } = basisOf(changes, scenario);
  const same = (items) =>
    Object.fromEntries(Object.entries(items).filter(([id]) => typed[id] && typed[id] === basis.typed[id]));
  return {
    moved: same(changes.moved),
    turned: same(changes.turned),
    off: changes.off.filter((id) => scenario.markers.some((each) => each.id === id)),
    values: same(changes.values),
    step: span === basis.span ? changes.step : 0,
  };
}
