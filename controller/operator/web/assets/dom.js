// Writing to the page. Text is only ever set as text, and rows are updated in place, so that
// the keyboard's focus stays where it is.

export const $ = (selector, within = document) => within.querySelector(selector);

export function write(element, text, className) {
  if (element.textContent !== text) element.textContent = text;
  if (className !== undefined) element.className = className;
}

// Keeps one copy of the list's template for each item.
export function fillList(list, items, keyOf, fill) {
  const rows = new Map([...list.children].map((row) => [row.dataset.key, row]));
  const keys = new Set(items.map((item, place) => String(keyOf(item, place))));
  for (const [key, row] of rows) if (!keys.has(key)) row.remove();
  items.forEach((item, place) => {
    const key = String(keyOf(item, place));
    const row = rows.get(key) ?? $(`#${list.id}-item`).content.firstElementChild.cloneNode(true);
    row.dataset.key = key;
    if (list.children[place] !== row) list.insertBefore(row, list.children[place] ?? null);
    fill(row, item);
  });
}

export function stretch(element, from, to) {
  const percent = (share) => `${100 * Math.min(Math.max(share, 0), 1)}%`;
  element.style.setProperty("--from", percent(Math.min(from, to)));
  element.style.setProperty("--to", percent(Math.max(from, to)));
}

let toastTimer;
export function toast(text, tone) {
  write($("#toast"), text, tone);
  $("#toast").hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("#toast").hidden = true), tone === "bad" ? 15000 : 4000);
}

export const UNKNOWN = "–";

export function number(value, digits = 0) {
  if (value === null || value === undefined) return UNKNOWN;
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return (Number(value.toFixed(digits)) + 0).toLocaleString("en", options).replace("-", "−");
}

export const kw = (value) =>
  value === null ? UNKNOWN : `${number(value, value && Math.abs(value) < 10 ? 1 : 0)} kW`;
export const percent = (share, digits = 0) =>
  share === null ? UNKNOWN : `${number(100 * share, digits)}%`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function duration(seconds) {
  if (seconds < 120) return `${number(seconds, seconds % 1 && seconds < 1 ? 1 : 0)} s`;
  return seconds < 7200 ? `${number(seconds / 60)} min` : `${number(seconds / 3600)} h`;
}

// Stamps come in the site's zone, and are shown in it wherever the reader is.
export const timeOf = (stamp) => stamp.slice(11, 19);
export const dayOf = (stamp) =>
  new Date(stamp.slice(0, 10)).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
