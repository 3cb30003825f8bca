// Inspections wait in the browser's own database until the service has them. Each has a key, so none is stored twice.
import { oneAtATime } from "./polling.js";

const RETRY_MS = 5000;
const PATIENCE_MS = 120000;
const JUST_NOW_MS = 20000;
const banner = document.getElementById("outbox");
const remarks = [];

const opened = new Promise((resolve, reject) => {
  const request = indexedDB.open("shm", 1);
  request.onupgradeneeded = () => request.result.createObjectStore("inspections", { keyPath: "fields.key" });
  request.onsuccess = () => resolve(request.result);
  request.onerror = () => reject(request.error);
});

async function stored(action, ...values) {
  const transaction = (await opened).transaction("inspections", "readwrite");
  const request = transaction.objectStore("inspections")[action](...values);
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

/** Resolves once it is safe on this device. */
export async function post(building, title, fields, photos, made = Date.now()) {
  const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
  await stored("put", { building, title, photos, made, fields: { ...fields, key, photos: [] } });
  flush();
}

class Refused extends Error {}

async function send(address, body, headers) {
  const response = await fetch(address, { method: "POST", body, headers, signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.ok) return response.json();
  if ([401, 403].includes(response.status)) throw new Refused(banner.dataset.signIn);
  const detail = (await response.json().catch(() => null))?.detail;
  const final = [404, 409, 413, 422].includes(response.status);
  throw Object.assign(final ? new Refused(`${banner.dataset.refused} ${detail ?? response.status}`) : new Error(), { status: response.status });
}

async function deliver(item) {
  const base = `/api/v1/buildings/${item.building}`;
  while (item.photos.length) {
    const [{ name, data }] = item.photos;
    try {
      item.fields.photos.push((await send(`${base}/photos?name=${encodeURIComponent(name.toWellFormed?.() ?? name)}`, data)).id);
    } catch (error) {
      if (![413, 422].includes(error.status)) throw error;
      remarks.push(`${item.title}: ${banner.dataset.without} ${name}`);
    }
    item.photos.shift();
    await stored("put", item);
  }
  // The service dates it by its own clock, less the time that it waited here.
  const waited = Date.now() - item.made;
  const body = JSON.stringify({ ...item.fields, age: waited > JUST_NOW_MS || item.delayed ? Math.max(1, waited) / 1000 : null });
  await send(`${base}/inspections`, body, { "Content-Type": "application/json" });
  await stored("delete", item.fields.key);
  document.dispatchEvent(new Event("shm:changed"));
}

const flush = oneAtATime(async () => {
  const items = await stored("getAll").catch(() => []);
  const left = [];
  for (const item of items.sort((a, b) => a.made - b.made)) {
    try {
      if (!navigator.onLine || left.some((earlier) => earlier.building === item.building)) throw new Error();
      await deliver(item);
    } catch (error) {
      left.push({ ...item, problem: error instanceof Refused && error.message });
      if (!item.delayed) await stored("put", { ...item, delayed: true });
    }
  }
  show(left);
});

let waiting = [];

function show(items) {
  waiting = items;
  const lines = [...remarks.map(line), ...items.map((item) => {
    const row = line(item.problem ? `${item.title}: ${item.problem}` : `${banner.dataset.waiting} ${item.title}`);
    if (item.problem) {
      const button = row.appendChild(document.createElement("button"));
      button.textContent = banner.dataset.discard;
      button.onclick = () => confirm(banner.dataset.sure) && stored("delete", item.fields.key).then(flush);
    }
    return row;
  })];
  banner.replaceChildren(...lines);
  banner.hidden = !lines.length;
  markStops();
}

function line(text) {
  return Object.assign(document.createElement("p"), { textContent: text });
}

function markStops() {
  for (const tag of document.querySelectorAll(".stop .kept")) {
    tag.hidden = !waiting.some((item) => `stop-${item.building}` === tag.closest(".stop").id);
  }
}

flush();
addEventListener("online", flush);
setInterval(flush, RETRY_MS);
document.addEventListener("shm:refreshed", markStops);
