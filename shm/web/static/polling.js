// Fetches a text again and again, and is sent only the lines that have changed.
const PATIENCE_MS = 10000;

/** A function that gives the text at an address, or null if it is as it was the last time. */
export function follower() {
  let last = null;
  return async (address) => {
    if (!navigator.onLine) throw new Error("offline");
    const known = last?.address === address ? last : null;
    const headers = { "A-IM": "shm-lines", ...(known && { "If-None-Match": known.tag }) };
    const response = await fetch(address, { headers, cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) });
    if (response.status === 401) location.reload();
    if (response.status === 304) return null;
    if (!response.ok) throw new Error(response.statusText);
    const lines = response.status === 226
      ? (await response.json()).flatMap((step) => (Array.isArray(step) ? known.lines.slice(step[0], step[0] + step[1]) : step))
      : (await response.text()).split("\n");
    last = { address, lines, tag: response.headers.get("ETag") };
    return lines.join("\n");
  };
}

/** As `task`, but runs never overlap, so an old answer cannot replace a newer one. */
export function oneAtATime(task) {
  let running = Promise.resolve();
  let queued = false;
  return () => {
    if (!queued) running = running.then(() => ((queued = false), task()));
    queued = true;
    return running;
  };
}
