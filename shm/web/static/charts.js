// Draws each figure[data-chart] from its Chart (shm/web/charts/chart.py), with uPlot.
const COLOURS = ["#0b5394", "#c2310a", "#1c6b3c", "#6a2c91", "#8a5a00", "#16222e"];
const DASHES = [[], [7, 3], [2, 3], [9, 3, 2, 3], [13, 5], [5, 3, 2, 3, 2, 3]];
const INK = "#52606d";
const FONT = 'px system-ui, "Hiragino Sans", "Noto Sans CJK JP", Meiryo, sans-serif';
const DAY = 86400;
const LOCALE = document.documentElement.lang === "ja" ? "ja" : "en-GB";
const number = new Intl.NumberFormat(LOCALE, { maximumSignificantDigits: 5, useGrouping: false });
const plots = new Map();

const resizing = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    const plot = plots.get(target);
    const width = Math.floor(contentRect.width);
    if (plot && width > 0 && width !== plot.width) plot.setSize({ width, height: plot.height });
  }
});

export function drawCharts(root) {
  for (const figure of root.querySelectorAll("figure[data-chart]")) {
    if (!plots.has(figure)) draw(figure, JSON.parse(figure.dataset.chart));
  }
}

export function releaseCharts(root) {
  for (const [figure, plot] of plots) {
    if (!root.contains(figure)) continue;
    resizing.unobserve(figure);
    plot.destroy();
    figure.querySelector(".legend")?.remove();
    plots.delete(figure);
  }
}

function draw(figure, chart) {
  figure.style.contain = "inline-size"; // or the canvas would keep its card from narrowing
  const [x, y] = [extent(chart, "x"), extent(chart, "y")];
  const time = chart.x_scale === "time";
  const options = {
    mode: 2,
    width: figure.clientWidth || 300,
    height: chart.height,
    padding: [10, 16, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time, range: () => x }, y: { range: () => y } },
    axes: [
      {
        ...axis(chart.x_label),
        size: time ? 42 : 26,
        space: time ? 70 : 50,
        ...(time && { values: clockLabels }),
      },
      { ...axis(chart.y_label), size: 46, space: 20, ...(chart.whole_y && { incrs: [1, 2, 5, 10, 20, 50] }) },
    ],
    // uPlot's own lines need one rising x, so it is given only the corners, and the hook draws the series.
    series: [{}, { facets: [{ scale: "x" }, { scale: "y" }], paths: () => null }],
    hooks: { draw: [(plot) => paint(plot, chart)] },
  };
  const plot = new uPlot(options, [null, [x, y]], figure);
  plot.root.setAttribute("role", "img");
  plot.root.setAttribute("aria-label", describe(chart));
  if (chart.series.length > 1) figure.append(legend(chart.series));
  plots.set(figure, plot);
  resizing.observe(figure);
}

function axis(label) {
  return {
    label: label || undefined, labelSize: 18, labelFont: 12 + FONT, font: 12 + FONT, stroke: INK, gap: 3,
    grid: { stroke: "#e6eaee", width: 1 }, ticks: { stroke: "#d5dbe1", width: 1, size: 4 },
    values: (_, ticks) => ticks.map((tick) => number.format(tick + 0)),
  };
}

function bounds(values) {
  const known = values.filter(Number.isFinite);
  return known.length ? [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))] : null;
}

function extent(chart, name) {
  if (chart[`${name}_range`]) return chart[`${name}_range`];
  const marked = chart.marks.filter((mark) => mark.axis === name).flatMap((mark) => [mark.value, mark.until]);
  const [low, high] = bounds([...chart.series.flatMap((series) => series[name]), ...marked]) ?? [0, 1];
  if (name === "y") return uPlot.rangeNum(low, high, 0.1, true);
  const margin = (high - low) * 0.02 || (chart.x_scale === "time" ? 3600 : 1);
  return [low - margin, high + margin];
}

/** In the reader's zone, with the date under the first label and wherever it changes. */
function clockLabels(_plot, ticks, _axis, _space, step) {
  const write = (tick, parts) => new Date(tick * 1000).toLocaleString(LOCALE, parts);
  const day = { month: "short", day: "numeric" };
  const [fine, coarse] =
    step >= DAY ? [day, { year: "numeric" }] : [{ timeStyle: step >= 60 ? "short" : "medium" }, day];
  return ticks.map((tick, index) => {
    const changed = index === 0 || write(tick, coarse) !== write(ticks[index - 1], coarse);
    return write(tick, fine) + (changed ? `\n${write(tick, coarse)}` : "");
  });
}

function paint(plot, chart) {
  const { ctx, bbox } = plot;
  const ratio = uPlot.pxRatio;
  const box = { left: bbox.left / ratio, top: bbox.top / ratio, width: bbox.width / ratio, height: bbox.height / ratio };
  const place = (value, name) => plot.valToPos(value, name, true) / ratio;
  ctx.save();
  ctx.scale(ratio, ratio);
  ctx.beginPath();
  ctx.rect(box.left - 4, box.top - 4, box.width + 8, box.height + 8);
  ctx.clip();
  const marks = chart.marks.filter(({ axis, value, until }) => (until ?? value) >= plot.scales[axis].min && value <= plot.scales[axis].max);
  for (const mark of marks) paintMark(ctx, box, place, mark);
  chart.series.forEach((series, index) => paintSeries(ctx, place, series, index));
  labelMarks(ctx, box, place, marks);
  ctx.restore();
}

function paintMark(ctx, box, place, { axis, value, until }) {
  const from = place(value, axis);
  const size = until === null ? 1 : place(until, axis) - from;
  ctx.fillStyle = until === null ? "#8793a0" : "#f0b42966";
  if (axis === "x") ctx.fillRect(from, box.top, size, box.height);
  else ctx.fillRect(box.left, from, box.width, size);
}

/** A label that would cover another moves down, or to the right. */
function labelMarks(ctx, box, place, marks) {
  Object.assign(ctx, { font: 11 + FONT, textAlign: "left", textBaseline: "top", fillStyle: "#16222e", strokeStyle: "#fff", lineWidth: 3 });
  ctx.setLineDash([]);
  const taken = [];
  for (const { axis, value, until, label } of marks) {
    const width = ctx.measureText(label).width + 4;
    const at = place(until ?? value, axis);
    // On the side away from zero, where a level begins, if there is room.
    const before = value < 0 ? at - width >= box.left : at + 3 + width > box.left + box.width;
    let left = axis === "y" ? box.left + 4 : before ? place(value, axis) - width : at + 3;
    let top = axis === "y" ? Math.max(box.top, at - 13) : box.top + 2;
    while (taken.some((other) => left < other.left + other.width && other.left < left + width && Math.abs(top - other.top) < 13)) {
      if (axis === "x") top += 13;
      else left += 8;
    }
    taken.push({ left, top, width });
    ctx.strokeText(label, left, top);
    ctx.fillText(label, left, top);
  }
}

function paintSeries(ctx, place, { x, y, style }, index) {
  const known = (i) => Number.isFinite(x[i]) && Number.isFinite(y[i]);
  const [line, points] = [new Path2D(), new Path2D()];
  for (let i = 0; i < x.length; i++) {
    if (!known(i)) continue;
    const at = [place(x[i], "x"), place(y[i], "y")];
    line[known(i - 1) ? "lineTo" : "moveTo"](...at);
    if (style !== "line" || !(known(i - 1) || known(i + 1))) points.addPath(new Path2D(marker(index, ...at)));
  }
  ctx.strokeStyle = ctx.fillStyle = COLOURS[index % COLOURS.length];
  ctx.lineWidth = x.length > 400 ? 1 : 1.75;
  ctx.lineJoin = "round";
  ctx.setLineDash(DASHES[index % DASHES.length]);
  if (style !== "points") ctx.stroke(line);
  ctx.fill(points);
}

/** A circle, square, triangle or diamond, as an SVG path. */
function marker(index, x, y) {
  const shapes = ["m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "m-3-3h6v6h-6z", "m0-4l4 7h-8z", "m0-4l4 4-4 4-4-4z"];
  return `M${x.toFixed(1)} ${y.toFixed(1)}${shapes[index % shapes.length]}`;
}

function svg(name, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...children);
  return element;
}

function legend(allSeries) {
  const row = Object.assign(document.createElement("div"), { className: "legend row soft" });
  row.style.cssText = "justify-content: center; row-gap: 0";
  allSeries.forEach(({ label, style }, index) => {
    const colour = COLOURS[index % COLOURS.length];
    const dashes = DASHES[index % DASHES.length].join(" ") || "none";
    const sample = svg("svg", { width: 32, height: 10, "aria-hidden": true });
    if (style !== "points") sample.append(svg("path", { d: "M0 5h28", stroke: colour, "stroke-width": 2, "stroke-dasharray": dashes }));
    if (style !== "line") sample.append(svg("path", { d: marker(index, 14, 5), fill: colour }));
    row.appendChild(document.createElement("span")).append(sample, label);
  });
  return row;
}

/** The title, and how far each series reaches. */
function describe(chart) {
  const reach = (values, label) => `${label} ${bounds(values)?.map(number.format).join(" – ") ?? "–"}`;
  const lines = chart.series.map(({ label, x, y }) =>
    [label, ...(chart.x_scale === "time" ? [] : [reach(x, chart.x_label)]), reach(y, chart.y_label)].join(", "));
  return [chart.title, ...lines].join(". ");
}
