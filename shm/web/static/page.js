// What every page does. Pages are rendered by the server; elements with data-live and an id are kept fresh.
import { drawCharts, releaseCharts } from "./charts.js";
import "./forms.js";
import "./inspection.js";
import { keep, keptAt } from "./keeping.js";
import { follower, oneAtATime } from "./polling.js";

const PAUSE_MS = 2000;
const served = new Map([...document.querySelectorAll("[data-live]")].map((part) => [part.id, part.innerHTML]));
const clock = new Intl.DateTimeFormat(document.documentElement.lang === "ja" ? "ja" : "en-GB", {
  year: "numeric", month: "short", day: "numeric",
  hour: "2-digit", minute: "2-digit", second: "2-digit", timeZoneName: "short",
});
const fetchPage = follower();
const offline = document.getElementById("offline");
let fresh = keptAt() ?? new Date();

function enhance(root) {
  for (const time of root.querySelectorAll("time[datetime]")) time.textContent = clock.format(new Date(time.dateTime));
  drawCharts(root);
}

/** Replace a part's content, keeping the keyboard's place and what the reader has unfolded. */
function replace(part, html) {
  const focused = part.contains(document.activeElement) ? document.activeElement.id : "";
  const unfolded = [...part.querySelectorAll("details[open][id]")].map((details) => details.id);
  releaseCharts(part);
  part.innerHTML = html;
  for (const id of unfolded) document.getElementById(id)?.setAttribute("open", "");
  enhance(part);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

const refresh = oneAtATime(async () => {
  try {
    const text = await fetchPage(location.href);
    const page = text && new DOMParser().parseFromString(text, "text/html");
    for (const [id, before] of page ? served : []) {
      const html = page.getElementById(id)?.innerHTML;
      if (html === undefined || html === before) continue;
      served.set(id, html);
      replace(document.getElementById(id), html);
    }
    fresh = new Date();
    keep(text);
    offline.hidden = true;
    document.dispatchEvent(new Event("shm:refreshed"));
  } catch {
    offline.querySelector("time").dateTime = fresh.toISOString();
    offline.hidden = false;
    enhance(offline);
  }
});

enhance(document);
for (const part of document.querySelectorAll("[data-load]")) {
  fetch(part.dataset.load)
    .then((response) => (response.ok ? response.text() : Promise.reject(new Error(response.statusText))))
    .then((html) => replace(part, html), () => (part.textContent = part.dataset.failed));
}
document.querySelector("[data-print]")?.addEventListener("click", () => print());
const filter = document.getElementById("filter");
filter?.addEventListener("submit", (event) => event.preventDefault());
filter?.addEventListener("input", () => {
  history.replaceState(null, "", `?${new URLSearchParams([...new FormData(filter)].filter(([, value]) => value))}`);
  refresh();
});
document.addEventListener("shm:changed", refresh);
// A page whose only live parts are optional has nothing that changes.
if (document.querySelector('[data-live=""]')) {
  (async () => {
    if (document.querySelector("[data-keep]")) await refresh();
    for (;;) {
      await new Promise((resume) => setTimeout(resume, PAUSE_MS));
      if (!document.hidden) await refresh();
    }
  })();
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
}
