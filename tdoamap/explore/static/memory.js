// What outlasts a reload. Each tab has its own store, with an entry for each scenario served to it.

import { basisOf, countOf, surviving, unchanged } from "./changes.js";

const FORMAT = 1; // of an entry, since a newer tdoamap may be served to the same tab
const keyOf = (scenario) => `tdoamap ${FORMAT} ${scenario.identity}`;
const entries = new Map(); // these serve until a reload, where the browser refuses to store

export function remember({ scenario, map, changes, sound, fitted, pin, atHome }, view) {
  const { title, group } = scenario.maps.find((each) => each.id === map);
  const entry = JSON.stringify({
    changes,
    basis: basisOf(changes, scenario),
    map: { title, group },
    sound,
    fitted,
    pin,
    box: scenario.box,
    version: scenario.version,
    view: atHome ? null : view,
  });
  entries.set(keyOf(scenario), entry);
  try {
    sessionStorage.setItem(keyOf(scenario), entry);
  } catch { /* it is full, or switched off */ }
}

function stored(key) {
  try {
    return JSON.parse(entries.get(key) ?? sessionStorage.getItem(key));
  } catch {
    return null;
  }
}

/** What still applies to this reading of the file. `lost` counts the changes that do not. */
export function recall(scenario) {
  const entry = stored(keyOf(scenario));
  const fresh = { sound: unchanged(), fitted: {} }; // these hold for one version of the file alone
  if (!entry) return { ...fresh, changes: unchanged(), map: scenario.maps[0].id, pin: null, lost: 0 };
  const changes = surviving(entry.changes, entry.basis, scenario);
  const named = scenario.maps.filter((each) => each.title === entry.map.title);
  return {
    ...entry,
    changes,
    lost: countOf(entry.changes) - countOf(changes),
    map: (named.find((each) => each.group === entry.map.group) ?? named[0] ?? scenario.maps[0]).id,
    ...entry.version === scenario.version ? {} : fresh,
  };
}
