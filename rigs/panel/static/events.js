// The list of events, newest first.

import { badge, byId, clock, element, setText } from "./dom.js";

const TONES = { warning: "caution", fault: "bad" };

let listed = null;

export function showEvents({ events }) {
  if (events === listed) return;
  listed = events;
  const items = events.map(item).reverse();
  byId("events").replaceChildren(...(items.length ? items : [element("li", { className: "faint" }, "Nothing has happened yet.")]));
  const counts = Object.keys(TONES).map((level) => [events.filter((event) => event.level === level).length, level]);
  const words = counts.filter(([count]) => count).map(([count, level]) => `${count} ${level}${count > 1 ? "s" : ""}`);
  setText(byId("event-count"), words.join(", "));
}

function item({ at_s, source, level, name, detail }) {
  return element(
    "li",
    {},
    element("time", { className: "faint" }, clock(at_s, 1)),
    badge(level, TONES[level]),
    element("strong", {}, name),
    element("span", { className: "faint" }, source),
    element("p", {}, detail),
  );
}
