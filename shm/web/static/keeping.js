// Keeps a page that has data-keep, so that it opens again with no signal. keeper.js hands it back.
// Browsers allow this only over HTTPS and on loopback.
const CACHE = "shm";
const TIME_KEY = `shm-kept ${location.pathname}${location.search}`;
const wanted = "serviceWorker" in navigator && document.querySelector("[data-keep]");
let begun = false;

export function keptAt() {
  const time = wanted && localStorage.getItem(TIME_KEY);
  return time ? new Date(time) : null;
}

/** `text` is the page as it now is, or null if it has not changed. */
export async function keep(text) {
  if (!wanted) return;
  try {
    const cache = await caches.open(CACHE);
    if (!begun) {
      const loaded = performance.getEntriesByType("resource").map((entry) => entry.name);
      await cache.addAll([...new Set([`${location.origin}/static/icon.svg`, ...loaded.filter((name) => name.startsWith(`${location.origin}/static/`))])]);
      await navigator.serviceWorker.register("/keeper.js");
      begun = true;
    }
    const headers = { "Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": "default-src 'self'; img-src 'self' data:" };
    if (text) await cache.put(location.href, new Response(text, { headers }));
    localStorage.setItem(TIME_KEY, new Date().toISOString());
  } catch {
    // The page works without it, as long as it stays open.
  }
}

document.getElementById("sign-out")?.addEventListener("submit", async (event) => {
  event.preventDefault();
  await window.caches?.delete(CACHE);
  event.target.submit();
});
