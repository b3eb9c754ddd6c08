// Shows the plan and the bids.
import { $, capital, dayOf, fillList, kw, number, timeOf, write } from "./dom.js";
import { colourOf, COLOURS, draw, line, onAxis } from "./plot.js";

const TONES = { planned: "plain", sent: "warning", accepted: "good", refused: "bad" };
const PRICE = "tariff.buy";

export function showOutlook({ plan, bids: all }, currency) {
  const bids = all.filter((bid) => bid.power_kw || bid.state !== "planned");
  $("#outlook").hidden = !plan && !bids.length;
  $("#plan").hidden = !plan;
  $("#book").hidden = !bids.length;
  fillList($("#bids"), bids, (_, place) => place, showBid);
  write($("#plan-note"), plan ? noteOf(plan, currency) : "");
  if (plan) drawPlan(plan, currency).catch(() => {});
}

function noteOf(plan, currency) {
  const end = plan.times.at(-1);
  const gain = `${number(plan.cost_without_storage - plan.cost, 2)} ${currency}`;
  const until = `${dayOf(end)} ${timeOf(end).slice(0, 5)}`;
  return [`Expected gain until ${until}, after wear: ${gain}.`, ...plan.shortfalls, ...plan.notes].join(" ");
}

function drawPlan(plan, currency) {
  const times = plan.times.map(onAxis);
  const held = (name, values, colour, style, more) =>
    line(name, times, [...values, values.at(-1)], colour, { shape: "hv", ...style }, more);
  const lines = [held("Base power", plan.base_kw, COLOURS[0], {}, { fill: "tozeroy", fillcolor: `${COLOURS[0]}1c` })];
  if (plan.net_load_kw.some(Boolean)) lines.push(held("Grid import", plan.grid_kw, colourOf("faint"), { width: 1.3 }));
  Object.entries(plan.reserved_kw).forEach(([service, values], i) =>
    lines.push(held(`Held for ${service}`, values, COLOURS[3 + (i % 5)])),
  );
  const socs = Object.values(plan.soc);
  const meanSoc = times.map((_, k) => socs.reduce((sum, soc) => sum + soc[k], 0) / socs.length);
  lines.push(line(socs.length > 1 ? "Mean SoC" : "SoC", times, meanSoc, COLOURS[2], {}, { yaxis: "y2" }));
  const prices = plan.forecasts[PRICE];
  if (prices) lines.push(held(`Price, ${currency}/MWh`, prices, COLOURS[1], { width: 1.3 }, { yaxis: "y3" }));
  return draw($("#plan"), "plan", lines, { ticksuffix: " kW", tickformat: ",~r", domain: [0.38, 1] }, {
    yaxis2: { domain: [0, 0.3], range: [0, 1], dtick: 0.5, tickformat: ".0%", hoverformat: ".0%" },
    yaxis3: { overlaying: "y2", side: "right", showgrid: false, zeroline: false, tickmode: "auto", nticks: 3 },
  });
}

function showBid(row, bid) {
  const moment = (stamp) => `${dayOf(stamp)} ${timeOf(stamp).slice(0, 5)}`;
  [capital(bid.product), moment(bid.start), moment(bid.end), kw(bid.power_kw)].forEach((text, i) => write(row.cells[i], text));
  write($(".badge", row), capital(bid.state), `badge ${TONES[bid.state]}`);
}
