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
    row.querySelector(".channels").replaceChildren();
  }
}

function newRow(name) {
  const row = document.getElementById("file").content.firstElementChild.cloneNode(true);
  row.querySelector(".name").textContent = name;
  row.querySelector(".list").addEventListener("click", () => listChannels(row));
  row.querySelector(".remove").addEventListener("click", () => {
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
  const place = (floor, text) => floors.set(floor, [...(floors.get(floor) ?? []), text]);
  for (const [row, file] of chosen) {
    const name = file.name.replace(/[,"@]/g, "_"); // these have a meaning in a floor's list of files
    body.append("files", file, name);
    const channels = new Map();
    for (const line of row.querySelectorAll("[data-number]")) {
      const [input, reverse] = line.querySelectorAll("input");
      const number = (reverse.checked ? "-" : "") + line.dataset.number;
      if (input.value) channels.set(floorOf(input), [...(channels.get(floorOf(input)) ?? []), number]);
    }
    for (const [floor, numbers] of channels) place(floor, `${name}@${numbers.join("+")}`);
    if (channels.size) continue;
    const lines = [...row.querySelectorAll("[data-number]")];
    const signed = lines.map((line) => (line.querySelector(":checked") ? "-" : "") + line.dataset.number).join("+");
    place(floorOf(row.querySelector("input")), signed.includes("-") ? `${name}@${signed}` : name);
  }
  for (const [floor, names] of floors) {
    if (floor) body.append("floor", `${floor}=${names.join(",")}`);
    else if (names.some((name) => name.includes("@"))) for (const name of names) body.append("base", name);
  }
  return body;
}

/** The ground is 1 in Japanese. */
function floorOf(input) {
  return input.valueAsNumber - Number(input.min);
}

/** The server's HTML, or null after showing why not. */
async function send(address, body) {
  const { signal } = (request = new AbortController());
  status.textContent = form.dataset.busy;
  try {
    const response = await fetch(address, { method: "POST", body, signal });
    const text = await response.text();
    status.textContent = "";
    if (response.ok) return text;
    const { detail } = text.startsWith("{") ? JSON.parse(text) : { detail: `HTTP ${response.status}` };
    if (/unit|time step|単位|時間刻み/i.test(detail)) document.getElementById("reading").open = true;
    refuse(`${form.dataset.refused} ${detail}`);
  } catch {
    if (!signal.aborted) refuse(form.dataset.unsent);
  }
  return null;
}

async function listChannels(row) {
  clear();
  const body = new FormData();
  for (const [own, file] of chosen) if (own === row || /\.xml$/i.test(file.name)) body.append("files", file);
  for (const name of ["unit", "dt"]) if (form.elements[name].value) body.append(name, form.elements[name].value);
  row.querySelector(".channels").innerHTML = (await send("/assess/channels", body)) ?? "";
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
  const html = await send(form.action, body);
  if (html === null) return;
  result.innerHTML = html;
  drawCharts(result);
  result.focus({ preventScroll: true });
  result.scrollIntoView();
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
