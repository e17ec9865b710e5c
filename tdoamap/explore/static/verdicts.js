// The requirements: an estimate at once, and the full answer at rest.

import { $, make } from "./dom.js";
import { ask, latest, pause } from "./server.js";
import { asked, page } from "./state.js";

const JUDGING_MS = 200;
let judging, judged;

const design = () => JSON.stringify([page.scenario.version, { ...page.changes, step: 0 }]);

/** Drops the verdicts, and the work for them, if they are of another design. */
export function doubtVerdicts() {
  if (judged?.design === design()) return;
  judged = null;
  judging?.abort();
  $("judged").textContent = "estimate…";
}

export const fetchVerdicts = latest(async () => {
  const now = design();
  const full = judged?.design === now;
  if (!page.scenario.requirements.length || (full && (judged.full || !page.resting))) return;
  judging = full ? new AbortController() : null;
  const answer = await ask("verdicts", asked({ sample: full ? "full" : "coarse" }), judging?.signal);
  if (answer.stale || (full && now !== design())) return;
  judged = { design: now, full };
  show(answer);
  if (!page.resting) await pause(JUDGING_MS);
  fetchVerdicts();
});

function show({ verdicts, coarse, faults }) {
  $("verdicts").className = faults ? "stale" : "";
  $("judged").textContent = faults ? "not judged" : coarse ? "estimate…" : "";
  if (faults) return;
  $("verdicts").replaceChildren(...verdicts.map(({ name, passed, value, detail }) => make("li", {},
    make("span", { className: passed ? "badge pass" : "badge" }, passed ? "PASS" : "FAIL"),
    make("b", {}, name),
    make("span", {}, value),
    make("p", { className: "note" }, detail))));
}
