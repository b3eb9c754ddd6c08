// Draws the figures that plots.py describes. Time plots zoom together, and each draws only
// as many points as the visible stretch needs.
"use strict";

const MOST_STRETCHES = 900; // about one for each pixel
const AXIS = { gridcolor: "#edf0f3", zerolinecolor: "#c5ccd4", automargin: true };
const LAYOUT = {
  font: { family: "system-ui, sans-serif", size: 12, color: "#27303b" },
  margin: { l: 58, r: 18, t: 30, b: 40 },
  legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 } },
  hovermode: "x unified",
  // On a touch screen, dragging must scroll the page.
  dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
};
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  doubleClick: "autosize",
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
};

// plotly.js would read numbers on a date axis in the browser's zone, so times travel as text.
const toStamp = (ms) => new Date(ms).toISOString().slice(0, -1).replace("T", " ");
const fromStamp = (stamp) =>
  Date.parse((stamp + "0000-01-01 00:00:00".slice(stamp.length)).replace(" ", "T") + "Z");

function decode(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Float32Array(bytes.buffer);
}

// The lowest and highest point of each stretch, so that no peak is lost.
function visiblePoints({ values, stepMs }, startMs, [fromMs, toMs]) {
  const first = Math.max(0, Math.floor((fromMs - startMs) / stepMs));
  const end = Math.min(values.length, Math.ceil((toMs - startMs) / stepMs) + 1);
  const size = Math.max(1, Math.ceil((end - first) / MOST_STRETCHES));
  const points = { x: [], y: [] };
  for (let from = first; from < end; from += size) {
    let low = from;
    let high = from;
    for (let i = from + 1; i < Math.min(from + size, end); i++) {
      if (values[i] < values[low] || Number.isNaN(values[low])) low = i;
      if (values[i] > values[high] || Number.isNaN(values[high])) high = i;
    }
    for (const i of new Set([Math.min(low, high), Math.max(low, high)])) {
      points.x.push(toStamp(startMs + i * stepMs));
      points.y.push(values[i]);
    }
  }
  return points;
}

function draw({ element, figure }, rangeMs) {
  const layout = { ...LAYOUT, ...structuredClone(figure.layout) };
  layout.xaxis = { ...AXIS, zeroline: false, ...layout.xaxis };
  layout.yaxis = { ...AXIS, fixedrange: true, hoverformat: ",.4~r", ...layout.yaxis };
  let data = figure.data;
  if (figure.series) {
    const range = rangeMs ?? figure.whole;
    layout.xaxis.range = range.map(toStamp);
    data = data.map((trace, i) => ({
      ...trace,
      ...visiblePoints(figure.series[i], figure.whole[0], range),
      visible: element.data?.[i].visible ?? true,
    }));
  }
  return Plotly.react(element, data, layout, CONFIG);
}

function zoomAll(plots, source, change) {
  if (!Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
  const rangeMs = change["xaxis.autorange"] ? null : source.layout.xaxis.range.map(fromStamp);
  for (const plot of plots) if (plot.figure.series) draw(plot, rangeMs);
}

async function main() {
  const plots = [];
  for (const element of document.querySelectorAll(".plot")) {
    const figure = JSON.parse(element.nextElementSibling.textContent);
    for (const series of figure.series ?? []) series.values = decode(series.float32);
    plots.push({ element, figure });
    await draw({ element, figure }, null);
    if (figure.series) element.on("plotly_relayout", (change) => zoomAll(plots, element, change));
    // Let the browser show this plot before the next is drawn.
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.classList.add("drawn");
}

main();
