// Keeps the page up to date, and says so when it cannot.
import { read, reasonOf, unlock } from "./api.js";
import { commanded } from "./controls.js";
import { duration } from "./dom.js";
import { followStatus } from "./history.js";
import { showOutlook } from "./outlook.js";
import { showEvents, showStatus, showVerdict } from "./status.js";

const POLL_MS = 1000;
const PATIENCE_MS = 4000;
const SLOW_POLL_MS = 10000;

let heardMs = null;
let problem = "The site does not answer.";
let isLocked = false;
let slowPollMs = 0;
let lastSummary = "";
let lastOutlook = "";

async function poll() {
  try {
    const status = await read("status", { patienceMs: PATIENCE_MS });
    heardMs = Date.now();
    isLocked = false;
    problem = "The site does not answer.";
    document.body.className = status.stale ? "stale" : "";
    showStatus(status);
    followStatus(status);
    const summary = JSON.stringify([status.summary, status.alarms]);
    if (summary !== lastSummary || Date.now() >= slowPollMs) pollSlowly(status).catch(() => {});
    lastSummary = summary;
  } catch (error) {
    if (error.status === 401 && !isLocked) unlock();
    isLocked = error.status === 401;
    problem = isLocked ? "Unlock the page with the site's token." : reasonOf(error);
    checkAge();
  }
}

async function pollSlowly(status) {
  slowPollMs = Date.now() + SLOW_POLL_MS;
  const [events, outlook] = await Promise.all([read("events"), read("plan")]);
  showEvents(events);
  if (JSON.stringify(outlook) !== lastOutlook) showOutlook(outlook, status.earnings.currency);
  lastOutlook = JSON.stringify(outlook);
}

// On a timer of its own, so that old values look old while a request still hangs.
function checkAge() {
  const ageMs = Date.now() - heardMs;
  if (ageMs < PATIENCE_MS && !isLocked) return;
  document.body.className = heardMs === null || isLocked ? "waiting" : "stale";
  if (isLocked) showVerdict("Locked", problem, "plain");
  else if (heardMs === null) showVerdict("No data", problem, "bad");
  else showVerdict("Stale", `${problem} These values are ${duration(ageMs / 1000)} old. The site may still be running.`, "bad");
}

commanded.addEventListener("done", () => {
  slowPollMs = 0;
  poll();
});
document.addEventListener("visibilitychange", checkAge);
setInterval(() => heardMs !== null && checkAge(), POLL_MS);
for (;;) {
  await poll();
  await new Promise((resume) => setTimeout(resume, POLL_MS));
}
