// The service worker. It answers with a kept page or file only when the service does not.
const PATIENCE_MS = 8000;

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
self.addEventListener("fetch", (event) => {
  const { request } = event;
  const ours = request.mode === "navigate" || request.url.startsWith(`${location.origin}/static/`);
  if (request.method === "GET" && ours) event.respondWith(answer(request));
});

async function answer(request) {
  const kept = await caches.match(request.url);
  if (!kept) return fetch(request);
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS, kept));
  return navigator.onLine ? Promise.race([fetch(request).catch(() => kept), late]) : kept;
}
