// Talking to the site, and holding its token.
import { $, write } from "./dom.js";

const KEY = "gridbeat-token";
const storedToken = () => sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY);

export class Refused extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

export async function ask(path, { body, patienceMs = 30000, token = storedToken() } = {}) {
  const response = await fetch(`api/${path}`, {
    method: body ? "POST" : "GET",
    body: body && JSON.stringify(body),
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    signal: AbortSignal.timeout(patienceMs),
  });
  if (response.ok) return response;
  if (response.status === 401 && token === storedToken()) forgetToken();
  const problem = await response.json().catch(() => ({}));
  throw new Refused(response.status, problem.detail ?? `Error ${response.status}.`);
}

export const read = async (path, options) => (await ask(path, options)).json();
export const reasonOf = (error) => (error instanceof Refused ? error.message : "The site does not answer.");

// Asks for the token where it must. Returns null if the operator gives none.
export async function send(name, body) {
  while (storedToken() || (await unlock())) {
    try {
      return await read(`${name}?manual=true`, { body });
    } catch (error) {
      if (error.status !== 401) throw error;
    }
  }
  return null;
}

export function unlock() {
  const dialog = $("#unlock");
  if (!dialog.open) dialog.showModal();
  return new Promise((done) => dialog.addEventListener("close", () => done(!!storedToken()), { once: true }));
}

function forgetToken() {
  sessionStorage.removeItem(KEY);
  localStorage.removeItem(KEY);
  showLock();
}

function showLock() {
  write($("#lock"), storedToken() ? "Lock" : "Unlock");
}

async function tryToken(event) {
  event.preventDefault();
  const { token, remember } = event.target.elements;
  const given = token.value.trim();
  try {
    if (!/^[!-~]+$/.test(given)) throw new Refused(401);
    await ask("access", { token: given });
  } catch (error) {
    write($("#unlock .problem"), error.status === 401 ? "That is not this site's token." : reasonOf(error));
    return;
  }
  (remember.checked ? localStorage : sessionStorage).setItem(KEY, given);
  showLock();
  $("#unlock").close();
}

$("#unlock form").onsubmit = tryToken;
$("#unlock .cancel").onclick = () => $("#unlock").close();
$("#unlock").addEventListener("close", () => {
  $("#unlock form").reset();
  write($("#unlock .problem"), "");
});
$("#lock").onclick = () => (storedToken() ? forgetToken() : unlock());
showLock();
// A token that has been changed must show now, not when someone needs to stop the site.
if (storedToken()) ask("access").catch(() => {});
