// Small helpers for the page. Text always goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const badge = (text, tone = "") => element("span", { className: `badge ${tone}` }, text);

/** Leaves unchanged text alone, so that it can be selected and is not announced again. */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export const press = (button, pressed) => button.setAttribute("aria-pressed", pressed);

/** Fills a description list from [label, value] pairs. */
export function fillList(list, pairs) {
  const item = ([label, value]) => element("div", {}, element("dt", {}, label), element("dd", {}, value));
  list.replaceChildren(...pairs.map(item));
}

export function number(value, digits = 0) {
  if (!Number.isFinite(value)) return "–";
  return value.toFixed(digits).replace(/^-(0\.?0*)$/, "$1").replace("-", "−");
}

export function clock(seconds, digits = 0) {
  const scale = 10 ** digits;
  const total = Math.floor(seconds * scale + 1e-6) / scale;
  const [hours, minutes] = [Math.floor(total / 3600), Math.floor(total / 60) % 60];
  const rest = (total % 60).toFixed(digits).padStart(digits ? 3 + digits : 2, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}
