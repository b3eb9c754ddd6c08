// The operator's commands. What makes the site safer asks no question; what moves power does.
import { reasonOf, Refused, send } from "./api.js";
import { $, duration, kw, toast, write } from "./dom.js";

export const commanded = new EventTarget();

// `bodies` is one body, or a list of them. Returns whether all were sent.
async function command(button, name, bodies, done) {
  button.setAttribute("aria-busy", "true");
  let isSent = false;
  try {
    const receipts = await Promise.all([bodies].flat().map((body) => send(name, body)));
    isSent = !receipts.includes(null);
    if (!isSent) toast("Nothing was sent: the controls are locked.", "bad");
    else if (receipts.every((receipt) => receipt.taken)) toast(done, "good");
    else toast("It is sent, but the controller has not taken it yet.", "bad");
  } catch (error) {
    toast(`${error instanceof Refused ? "Refused." : "Not confirmed."} ${reasonOf(error)}`, "bad");
  }
  button.removeAttribute("aria-busy");
  commanded.dispatchEvent(new Event("done"));
  return isSent;
}

function confirmed(question, consequence, word) {
  const dialog = $("#confirm");
  write($("h2", dialog), question);
  write($(".note", dialog), consequence);
  write($(".primary", dialog), word);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((done) => (dialog.onclose = () => done(dialog.returnValue === "yes")));
}

// A few at a time: a browser has six connections, and one must stay free for a stop.
export async function acknowledge(button, alarms) {
  const done = "Acknowledged. An alarm stands until its cause is gone.";
  for (let first = 0; first < alarms.length; first += 3) {
    const bodies = alarms.slice(first, first + 3).map(({ source, kind }) => ({ source, kind }));
    if (!(await command(button, "acknowledge", bodies, done))) return;
  }
}

export const withdraw = (button) =>
  command(button, "setpoint", { power_kw: null }, "The manual setpoint is withdrawn.");

export async function switchUnit(button, { name, latched }) {
  if (!latched) await command(button, "take-out", { unit: name }, `${name} is taken out.`);
  else if (await confirmed(`Bring ${name} back?`, latched, "Bring back"))
    await command(button, "resume", { unit: name }, `${name} may start again.`);
}

$("#stop").onclick = () => command($("#stop"), "stop", {}, "Stopped. Every unit is set to zero.");

$("#resume").onclick = async () => {
  const consequence = "Power may flow at once. Units that were taken out come back as well.";
  if (await confirmed("Resume the site?", consequence, "Resume"))
    await command($("#resume"), "resume", {}, "Resume is taken.");
};

$("#setpoint").onsubmit = async (event) => {
  event.preventDefault();
  const { sign, power, minutes } = event.target.elements;
  const body = { power_kw: sign.value * power.value, for_s: 60 * minutes.value };
  const what = `${sign.selectedOptions[0].text} at ${kw(Number(power.value))} for ${duration(body.for_s)}?`;
  if (await confirmed(what, "No service is delivered meanwhile.", "Apply"))
    await command($("button", event.target), "setpoint", body, "The setpoint is in force.");
};
