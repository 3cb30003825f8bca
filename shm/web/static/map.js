// Each element with data-map shows buildings, sensors and the shaking. The first to inspect are never clustered.
import { follower, oneAtATime } from "./polling.js";
import { addStreets } from "./streets.js";

const URGENCY = ["done", "no_event", "none", "slight", "no_data", "unknown", "moderate", "severe", "collapse"];
// The geometric-mean PGV [m/s] at which JMA intensity 4, 5-, 5+, 6-, 6+ and 7 begin, and a colour for each.
const INTENSITIES = [[0.034, "#eef3d8"], [0.097, "#fdf0b4"], [0.17, "#fedc9b"], [0.31, "#fbbf98"], [0.55, "#eea3a3"], [1.05, "#d09ac0"]];
const SHAKING_MS = 10000;

function pin(kind, number) {
  const node = Object.assign(document.createElement("span"), { className: `pin ${kind}${number ? " numbered" : ""}` });
  if (number) node.textContent = number;
  else if (!kind.startsWith("sensor")) node.innerHTML = `<svg><use href="#shape-${kind}"/></svg>`;
  return L.divIcon({ html: node, className: "", iconSize: [24, 24] });
}

function marker([id, latitude, longitude, kind, number, label]) {
  const urgency = URGENCY.indexOf(kind);
  const zIndexOffset = !id ? -1000 : number ? 100000 - 1000 * number : 1000 * urgency;
  const made = L.marker([latitude, longitude], { icon: pin(kind, number), keyboard: false, zIndexOffset, urgency });
  made.bindTooltip(Object.assign(document.createElement("span"), { textContent: label }));
  return id ? made.on("click", () => location.assign(`/buildings/${id}`)) : made;
}

function clusterIcon(cluster) {
  const worst = URGENCY[cluster.getAllChildMarkers().reduce((most, own) => Math.max(most, own.options.urgency), 0)];
  const node = Object.assign(document.createElement("span"), { className: `pin cluster ${worst}`, textContent: `×${cluster.getChildCount()}` });
  cluster.options.keyboard = false;
  return L.divIcon({ html: node, className: "", iconSize: [36, 22] });
}

/** The grid as an image, with a band for each intensity. */
function picture({ pgv }) {
  const [size, last] = [480, pgv.length - 1];
  const canvas = Object.assign(document.createElement("canvas"), { width: size, height: size });
  const pen = canvas.getContext("2d");
  for (let y = 0; y < size; y += 2) {
    for (let x = 0; x < size; x += 2) {
      const [down, across] = [(y / size) * last, (x / size) * last];
      const [row, column] = [Math.floor(down), Math.floor(across)];
      const along = (own) => (own[column] ?? NaN) * (column + 1 - across) + (own[column + 1] ?? NaN) * (across - column);
      const value = along(pgv[row]) * (row + 1 - down) + along(pgv[row + 1]) * (down - row);
      const band = INTENSITIES.findLast(([least]) => value >= least);
      if (!band) continue;
      pen.fillStyle = band[1];
      pen.fillRect(x, y, 2, 2);
    }
  }
  return canvas.toDataURL();
}

function show(element) {
  const { dataset } = element;
  const only = dataset.only?.split(" ");
  const map = L.map(element, { zoomControl: false, maxZoom: 20, zoomSnap: 0.25, fadeAnimation: false }).setView([0, 0], 1);
  map.attributionControl.setPrefix(false);
  L.control.zoom({ zoomInTitle: dataset.zoomIn, zoomOutTitle: dataset.zoomOut }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  const clusters = L.markerClusterGroup({ maxClusterRadius: 34, showCoverageOnHover: false, animate: false, iconCreateFunction: clusterIcon }).addTo(map);
  const [fetchPoints, drawn] = [follower(), new Map()];
  let [about, fitted, shaking, shaken] = [null, false, null, { time: 0 }];

  function draw([first, ...lines]) {
    if (!about) addStreets(map, JSON.parse(first)).catch(() => {});
    about = JSON.parse(first);
    const wanted = new Set(lines);
    const gone = [...drawn].filter(([line]) => !wanted.has(line));
    clusters.removeLayers(gone.map(([line, own]) => (drawn.delete(line), own.remove())));
    const clustered = [];
    for (const line of wanted) {
      const point = drawn.has(line) ? null : JSON.parse(line);
      if (!point || (only && !only.includes(point[0]))) continue;
      drawn.set(line, marker(point));
      if (point[0] && !point[4]) clustered.push(drawn.get(line));
      else drawn.get(line).addTo(map);
    }
    clusters.addLayers(clustered);
    if (!fitted && drawn.size) map.fitBounds([...drawn.values()].map((own) => own.getLatLng()), { padding: [24, 24], maxZoom: 17, animate: false });
    fitted ||= drawn.size > 0;
  }

  async function drawShaking(drill, changed) {
    shaken.stale ||= changed;
    if (about.second === shaken.second && !(shaken.stale && Date.now() > shaken.time + SHAKING_MS)) return;
    shaken = { second: about.second, time: Date.now() };
    const [grid] = about.second ? (await (await fetch(`/api/v1/earthquakes/${about.second}/shaking?drill=${drill}`)).json()).items : [];
    shaking?.remove();
    shaking = grid && L.imageOverlay(picture(grid), [[grid.south, grid.west], [grid.north, grid.east]], { opacity: 0.6 }).addTo(map);
    element.parentElement.querySelector(".scale").hidden = !grid;
  }

  const update = oneAtATime(async () => {
    const query = new URLSearchParams(`${location.search}&${dataset.map}`);
    try {
      const text = await fetchPoints(`/map/points?${query}`);
      if (text) draw(text.trim().split("\n"));
      if (!query.has("team")) await drawShaking(query.get("drills") ?? false, !!text);
    } catch {
      // The page says when the service does not answer.
    }
    element.dataset.ready = "";
  });
  document.addEventListener("shm:refreshed", update);
  update();
}

for (const key of document.querySelectorAll("[data-intensity]")) key.style.background = INTENSITIES[key.dataset.intensity][1];
document.querySelectorAll("[data-map]").forEach(show);
