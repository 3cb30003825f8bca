// The form of /assess. The server renders the result, and it is shown under the form.
import { drawCharts, releaseCharts } from "./charts.js";

const [form, drop, picker, list, kind, refusal, result] =
  ["assess", "drop", "picker", "files", "kind", "refusal", "result"].map((id) => document.getElementById(id));
const status = form.querySelector("output");
const chosen = new Map(); // each row's file
let request = null;

/** A result must never stand under inputs that it did not come from. */
function clear() {
  request?.abort();
  releaseCharts(result);
  result.replaceChildren();
  refusal.hidden = true;
  status.textContent = "";
}

function add(files) {
  clear();
  for (const file of files) {
    const row = [...chosen].find(([, other]) => other.name === file.name)?.[0] ?? newRow(file.name);
    chosen.set(row, file);
  }
}

function newRow(name) {
  const row = document.getElementById("file").content.firstElementChild.cloneNode(true);
  row.querySelector(".name").textContent = name;
  row.querySelector("button").addEventListener("click", () => {
    chosen.delete(row);
    row.remove();
    clear();
    picker.focus();
  });
  return list.appendChild(row);
}

function showKind() {
  for (const set of form.querySelectorAll("[data-kind]")) set.hidden = set.disabled = set.dataset.kind !== kind.value;
}

function fields() {
  const body = new FormData();
  for (const [name, value] of new FormData(form)) if (value) body.append(name, value);
  if (!kind.value.startsWith(":")) body.append("building", kind.value);
  const floors = new Map();
  for (const [row, file] of chosen) {
    const input = row.querySelector("input");
    const floor = input.valueAsNumber - Number(input.min); // the ground is 1 in Japanese
    const name = floor ? file.name.replace(/[,"]/g, "_") : file.name; // a floor lists its names with commas
    body.append("files", file, name);
    if (floor) floors.set(floor, [...(floors.get(floor) ?? []), name]);
  }
  for (const [floor, names] of floors) body.append("floor", `${floor}=${names.join(",")}`);
  return body;
}

function refuse(text) {
  status.textContent = "";
  refusal.textContent = text;
  refusal.hidden = false;
  refusal.scrollIntoView({ block: "nearest" });
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  clear();
  if (!chosen.size) return refuse(form.dataset.empty);
  const body = fields();
  for (const { name, dataset } of form.querySelectorAll("[data-instead-of]:enabled")) {
    if (body.has(name) === body.has(dataset.insteadOf)) return refuse(dataset.refusal);
  }
  const { signal } = (request = new AbortController());
  status.textContent = form.dataset.busy;
  try {
    const response = await fetch(form.action, { method: "POST", body, signal });
    if (!response.ok) {
      const { detail } = await response.json().catch(() => ({ detail: `HTTP ${response.status}` }));
      if (/\b(unit|dt)\b/.test(detail)) document.getElementById("reading").open = true;
      return refuse(`${form.dataset.refused} ${detail}`);
    }
    result.innerHTML = await response.text();
    status.textContent = "";
    drawCharts(result);
    result.focus({ preventScroll: true });
    result.scrollIntoView();
  } catch {
    if (!signal.aborted) refuse(form.dataset.unsent);
  }
});

form.addEventListener("input", clear);
kind.addEventListener("change", showKind);
picker.addEventListener("change", () => {
  add([...picker.files]);
  picker.value = "";
});
// Anywhere on the page, since a file that misses the box would replace the page.
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  drop.classList.add("over");
});
document.addEventListener("dragleave", () => drop.classList.remove("over"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  drop.classList.remove("over");
  add([...event.dataTransfer.files]);
});
showKind();
