// Shows the status document.
import { acknowledge, switchUnit, withdraw } from "./controls.js";
import { $, capital, dayOf, duration, fillList, kw, number, percent, stretch, timeOf, UNKNOWN, write } from "./dom.js";

const MANUAL_RANK = 4;
const PASS_MARK = 0.75;
const IDLE_SHARE = 0.002; // of the rating; less is a meter's noise
const LEVEL_TONES = { alarm: "bad", warning: "warning", info: "" };
const LINK_TONES = { up: "good", degraded: "warning", down: "bad" };
const PHASES = {
  running: ["At rest", "plain"],
  out: ["Out", "bad"],
  testing: ["Being tested", "warning"],
  tripped: ["Tripped", "bad"],
  latched: ["Held out", "bad"],
  released: ["Released", "plain"],
};

export function showVerdict(word, summary, tone) {
  write($("#state"), word);
  write($("#summary"), summary);
  $("#verdict").className = tone;
  document.title = `${word} · ${$("#site").textContent}`;
}

export function showStatus(status) {
  write($("#site"), status.site);
  write($("#clock"), `${dayOf(status.time)} ${timeOf(status.time)} · ${status.timezone.split("/").at(-1).replaceAll("_", " ")}`);
  showVerdict(status.stale ? "Stale" : capital(status.state), status.summary, status.verdict);
  $("#resume").hidden = status.state !== "stopped";
  fillList($("#alarms"), status.alarms, (alarm) => `${alarm.source}/${alarm.kind}`, showAlarm);
  const unseen = status.alarms.filter((alarm) => !alarm.acknowledged_by);
  $("#acknowledge-all").hidden = unseen.length < 2;
  $("#acknowledge-all").onclick = (event) => acknowledge(event.target, unseen);
  showFlow(status);
  showRequest(status);
  showScore(status);
  showTick(status.tick);
  showMoney(status);
  fillList($("#units"), status.units, (unit) => unit.name, showUnit);
  fillList($("#overrides"), status.overrides, (each) => `${each.kind}/${each.rank}`, showOverride);
  fillList($("#links"), status.links, (link) => link.name, showLink);
  const { power, minutes } = $("#setpoint").elements;
  power.max = status.rated_kw;
  minutes.max = status.longest_setpoint_s / 60;
}

export function showEvents(events) {
  fillList($("#events"), events.toReversed(), (_, place) => place, (row, event) => {
    write($("time", row), `${dayOf(event.time)} ${timeOf(event.time)}`);
    write($("b", row), event.source, LEVEL_TONES[event.level]);
    write($("span", row), `${capital(event.kind.replaceAll("-", " "))}: ${event.message}`);
  });
}

function showAlarm(row, alarm) {
  const seen = alarm.acknowledged_by ? `, acknowledged by ${alarm.acknowledged_by}` : "";
  write($(".badge", row), capital(alarm.level), `badge ${seen ? "plain" : LEVEL_TONES[alarm.level]}`);
  write($("b", row), `${alarm.source}:`);
  write($("b + span", row), alarm.message);
  write($(".note", row), `Since ${dayOf(alarm.since)} ${timeOf(alarm.since)}${seen}`);
  $("button", row).hidden = !!seen;
  $("button", row).onclick = (event) => acknowledge(event.target, [alarm]);
}

// 1, -1, or 0 for a power that is unknown or next to nothing.
const signOf = (powerKw, ratedKw) => (Math.abs(powerKw) > IDLE_SHARE * ratedKw ? Math.sign(powerKw) : 0);
const magnitude = (powerKw) => (powerKw === null ? UNKNOWN : kw(Math.abs(powerKw)));
const flowOf = (sign) => ["charging", "idle", "discharging"][sign + 1];

function showFlow({ power, rated_kw, has_meter, has_generation }) {
  // A wire runs forward from left to right, or downward.
  const show = (id, powerKw, words, forward, colour) => {
    const sign = signOf(powerKw, rated_kw);
    const isUpright = id === "storage" || id === "generation";
    const unknown = has_meter || isUpright ? "not heard" : "no meter";
    write($(`#${id} b`), magnitude(powerKw));
    write($(`#${id} .note`), powerKw === null ? unknown : words[sign + 1]);
    $(`#${id}`).className = `node ${sign ? colour : ""}`;
    const direction = sign ? `${colour} ${sign === forward ? "forward" : "backward"}` : "";
    $(`#${id}-wire`).className = `wire ${isUpright ? "upright" : ""} ${direction}`;
  };
  const storage = flowOf(signOf(power.storage_kw, rated_kw));
  show("grid", power.grid_kw, ["exporting", "balanced", "importing"], 1, "carrying");
  show("load", power.load_kw, ["feeding in", "no load", "consuming"], 1, "carrying");
  show("generation", power.generation_kw, ["consuming", "idle", "generating"], 1, "carrying");
  $("#generation").hidden = $("#generation-wire").hidden = !has_generation;
  show("storage", power.storage_kw, ["charging", "idle", "discharging"], -1, storage);
  write($("#grid .label"), power.frequency_hz === null ? "Grid" : `Grid ${number(power.frequency_hz, 2)}\u00a0Hz`);
}

function showTile(id, value, note, tone = "") {
  write($(`#${id} .value`), value, `value ${tone}`);
  write($(`#${id} .note`), note);
}

function showRequest({ power, overrides, state }) {
  const parts = [`Response ${kw(power.storage_kw)}`];
  if (overrides.some((each) => each.kind === "setpoint")) parts.push("A setpoint from outside");
  else if (power.regulation_kw) parts.push(`Signal ${number(power.signal, 2)}`);
  if (power.base_kw) parts.push(`Base ${kw(power.base_kw)}`);
  showTile("asked", kw(power.asked_kw), parts.join("\n"), state === "running" ? "" : "plain");
}

function showScore({ score, last_hour_score: last, has_regulation, power }) {
  const before = last?.composite == null ? "" : `\nLast hour ${number(last.composite, 2)}`;
  if (score?.composite != null) {
    const part = (name) => `${name}\u00a0${number(score[name], 2)}`;
    const parts = `${capital(part("correlation"))} · ${part("delay")}\n${capital(part("precision"))}`;
    const tone = score.composite >= PASS_MARK ? "good" : "bad";
    showTile("score", number(score.composite, 3), parts + before, tone);
  } else if (score?.precision != null) {
    showTile("score", number(score.precision, 3), `Precision only, until there are ten minutes${before}`);
  } else {
    const why = power.signal !== null && !power.regulation_kw ? "No regulation is awarded now" : "Too little signal so far";
    showTile("score", UNKNOWN, has_regulation ? why + before : "No regulation service");
  }
}

function showTick(tick) {
  const note = `Deadline ${number(tick.deadline_ms)} ms\n${number(tick.deadline_misses)} missed · p99 ${number(tick.p99_ms)} ms`;
  showTile("tick", `${number(tick.last_ms, 1)} ms`, note, tick.last_ms > tick.deadline_ms ? "bad" : "");
  stretch($("#tick i"), 0, tick.last_ms / tick.deadline_ms);
}

function showMoney({ earnings, units }) {
  const money = (amount) => `${number(amount, 2)} ${earnings.currency}`;
  if (earnings.earned === null) showTile("earned", UNKNOWN, earnings.problem ? "It cannot be settled" : "Nothing to settle yet");
  else showTile("earned", money(earnings.earned), "An estimate, before wear");
  const rows = earnings.lines.map((line) => [capital(line.key.replaceAll("_", " ")), money(line.amount), line.basis]);
  const wear = units.reduce((sum, unit) => sum + unit.wear.cost, 0);
  rows.push(["Wear since the history began", money(-wear), "By each unit's own wear model."]);
  fillList($("#money"), rows, ([label]) => label, (row, [label, amount, basis]) => {
    write($(".text", row), label);
    write($("b", row), amount);
    row.title = basis;
  });
  write($("#money-note"), earnings.problem ?? "Earnings are today's, at the site file's prices.");
}

function showUnit(card, unit) {
  const [phase, tone] = unit.in_service ? ["In service", "good"] : (PHASES[unit.phase] ?? ["Starting", "warning"]);
  const button = $("button", card);
  write($("h2", card), unit.name);
  write($(".badge", card), phase, `badge ${tone}`);
  write(button, unit.latched ? "Bring back" : "Take out");
  button.setAttribute("aria-label", `${button.textContent} ${unit.name}`);
  button.onclick = () => switchUnit(button, unit);

  write($(".soc .label", card), `State of charge · kept from ${percent(unit.soc_min)} to ${percent(unit.soc_max)}`);
  write($(".soc b", card), percent(unit.soc, 1));
  stretch($(".soc i", card), 0, unit.soc ?? 0);
  stretch($(".soc u", card), unit.soc_min, unit.soc_max);

  const flow = flowOf(signOf(unit.power_kw, unit.rated_kw));
  const place = (powerKw) => 0.5 + (powerKw ?? 0) / (2 * unit.rated_kw);
  const limits = `limits ${number(unit.charge_limit_kw)} in, ${kw(unit.discharge_limit_kw)} out`;
  write($(".power .label", card), unit.power_kw === null ? "Not heard" : `${capital(flow)} · ${limits}`);
  write($(".power b", card), magnitude(unit.power_kw));
  $(".gauge.power", card).className = `gauge power ${flow}`;
  stretch($(".power i", card), 0.5, place(unit.power_kw));
  stretch($(".power u", card), place(-unit.charge_limit_kw), place(unit.discharge_limit_kw));

  const { life_used, life_years } = unit.wear;
  const life = life_years === null ? "" : `, ${life_years > 100 ? "over 100" : number(life_years, 1)} years at this duty`;
  write($(".note", card), `${capital(unit.kind)}, ${number(unit.energy_kwh)} kWh · ${percent(life_used, 3)} of its life used${life}`);
}

function showOverride(row, each) {
  const value = each.kind === "setpoint" ? kw(each.value) : number(each.value, 2);
  const state = `${duration(Math.ceil(each.left_s))} left${each.in_force ? "" : ", outranked"}`;
  write($(".text", row), `${capital(each.kind)} ${value} from ${each.source}: ${state}`);
  $("button", row).hidden = each.rank !== MANUAL_RANK || each.kind !== "setpoint";
  $("button", row).onclick = (event) => withdraw(event.target);
}

function showLink(row, link) {
  const names = (devices) => (devices.length > 6 ? `${devices.length} devices` : devices.map((d) => d.name).join(", "));
  const whyOf = (device) => (device.heard ? "" : (device.problem ?? "not heard"));
  const trouble = [...new Set(link.devices.map(whyOf))]
    .filter(Boolean)
    .map((why) => `${names(link.devices.filter((device) => whyOf(device) === why))}: ${why}`);
  write($("b", row), link.name);
  write($(".note", row), link.address);
  write($(".line", row), trouble.join(" · ") || names(link.devices));
  write($(".badge", row), capital(link.health), `badge ${LINK_TONES[link.health]}`);
}
