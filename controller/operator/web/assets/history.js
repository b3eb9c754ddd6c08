// The history's plot. A range that ends now is fetched once, and then grows with each status.
import { ask, read, reasonOf } from "./api.js";
import { $, duration, toast, write } from "./dom.js";
import { colourOf, COLOURS, draw, line, onAxis } from "./plot.js";

const POINTS = 900;
const KW = { ticksuffix: " kW", tickformat: ",~r" };
const STEPS = { shape: "hv", width: 1.3 };

const byUnit = (value) => (of) =>
  status.units.map((unit, i) => of(unit.name, (row) => value(row.units[i]), COLOURS[i % COLOURS.length]));
const VIEWS = {
  response: [KW, (of) => [
    of("Request", (row) => row.asked_kw, COLOURS[1], STEPS),
    of("Response", (row) => row.storage_kw, COLOURS[0], {}, { fill: "tozeroy", fillcolor: `${COLOURS[0]}1c` }),
  ]],
  units: [KW, byUnit((unit) => unit?.power_kw)],
  soc: [{ range: [-0.02, 1.02], tickformat: ".0%", hoverformat: ".1%" }, byUnit((unit) => unit?.soc)],
  grid: [KW, (of) => [
    of("Grid import", (row) => row.grid_kw, COLOURS[0]),
    of("Base power", (row) => row.base_kw, COLOURS[1], STEPS),
  ]],
  frequency: [{ ticksuffix: " Hz" }, (of) => [of("Frequency", (row) => row.frequency_hz, COLOURS[0])]],
  tick: [{ ticksuffix: " ms", rangemode: "tozero" }, (of) => [
    of("Tick", (row) => row.tick_ms, COLOURS[0]),
    of("Deadline", () => status.tick.deadline_ms, colourOf("bad"), { dash: "dash", width: 1.2 }),
  ]],
};

let status = null;
let view = "response";
let range = { last: 600 };
let past = null; // { range, stepS, rows }
let isLoading = false;

export function followStatus(latest) {
  const isAfterPause = status && Date.parse(latest.time) - Date.parse(status.time) > Math.max(5000, 2.5 * latest.tick.period_ms);
  status = latest;
  if (!past || (isAfterPause && range.last)) return void load();
  const ms = Date.parse(status.time);
  if (!past.range.last || ms - (past.rows.at(-1)?.ms ?? 0) < Math.max(1000 * past.stepS, 1)) return;
  past.rows.push({ ...status.power, time: status.time, ms, units: status.units, tick_ms: status.tick.last_ms });
  past.rows = past.rows.filter((row) => ms - row.ms <= 1000 * past.range.last);
  show();
}

async function load(isAskedFor = false) {
  if (isLoading && !isAskedFor) return;
  isLoading = true;
  const wanted = range;
  try {
    const { step_s, units, ...columns } = await read(`history?${new URLSearchParams({ ...wanted, points: POINTS })}`);
    const rows = columns.time.map((time, k) => ({
      ...Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[k]])),
      ms: Date.parse(time),
      units: units.map((unit) => ({ power_kw: unit.power_kw[k], soc: unit.soc[k] })),
    }));
    if (wanted === range) past = { range, stepS: step_s, rows };
    show();
  } catch (error) {
    if (isAskedFor) toast(reasonOf(error), "bad");
  }
  isLoading = false;
}

// A time in which the site did not run is a gap, not a line across it.
function withGaps(rows) {
  const steps = rows.slice(1).map((row, k) => row.ms - rows[k].ms);
  const usualMs = steps.toSorted((a, b) => a - b)[steps.length >> 1];
  const longestMs = 3 * Math.max(usualMs, 2000);
  return rows.flatMap((row, k) => (steps[k] > longestMs ? [row, { time: row.time, isGap: true }] : [row]));
}

function show() {
  if (!past) return;
  const rows = withGaps(past.rows);
  const times = rows.map((row) => onAxis(row.time));
  const of = (name, value, ...style) => line(name, times, rows.map((row) => (row.isGap ? null : value(row))), ...style);
  const [axis, lines] = VIEWS[view];
  const detail = past.stepS ? `One tick in every ${duration(past.stepS)}.` : "";
  write($("#history-note"), rows.length ? detail : "The history holds nothing in this range.");
  draw($("#history"), JSON.stringify([view, past.range]), lines(of), axis).catch(() => {});
}

function onChoice(group, choose) {
  for (const button of group.children) {
    button.onclick = () => {
      for (const other of group.children) other.setAttribute("aria-pressed", other === button);
      choose(button.value);
    };
  }
}

onChoice($("#views"), (value) => {
  view = value;
  show();
});

onChoice($("#ranges"), (value) => {
  const { from, to } = $("#range").elements;
  $("#range").hidden = !!value;
  from.value ||= `${status.time.slice(0, 10)}T00:00`;
  to.value ||= `${status.time.slice(0, 10)}T23:59`;
  if (!value) return;
  range = { last: Number(value) };
  load(true);
});

$("#range").onsubmit = (event) => {
  event.preventDefault();
  range = Object.fromEntries(new FormData(event.target));
  load(true);
};

// A plain link could not carry the token.
$("#csv").onclick = async () => {
  $("#csv").setAttribute("aria-busy", "true");
  try {
    const response = await ask(`history.csv?${new URLSearchParams(range)}`, { patienceMs: 300000 });
    const link = document.createElement("a");
    link.download = response.headers.get("content-disposition").split('"')[1];
    link.href = URL.createObjectURL(await response.blob());
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  } catch (error) {
    toast(reasonOf(error), "bad");
  }
  $("#csv").removeAttribute("aria-busy");
};
