// Every number comes from here.

/** The answer; `faults` if the change is invalid; `stale` if it is of no more use. */
export async function ask(name, body, signal) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" } };
  try {
    const reply = await fetch(`api/${name}`, body && { ...post, body: JSON.stringify(body), signal });
    return reply.ok ? await reply.json() : { faults: [await reply.text()] };
  } catch {
    return { stale: true };
  }
}

/** Runs `work` one at a time. All the calls that come meanwhile become one, of the newest state. */
export function latest(work) {
  let running = false;
  let again = false;
  return async function call() {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await work();
      }
    } finally {
      running = false;
    }
  };
}

export function bitmap(png) {
  const bytes = Uint8Array.from(atob(png), (each) => each.charCodeAt(0));
  return createImageBitmap(new Blob([bytes], { type: "image/png" }));
}

export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
