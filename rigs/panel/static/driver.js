// The driver's handles, by mouse and keyboard.

import { send, stop } from "./api.js";
import { byId, element, number, press, setText } from "./dom.js";

const BRAKES = { release: "Release", minimum: "Minimum", "full-service": "Full service", emergency: "Emergency" };
const TOP_NOTCH = 8;

const KEYS = {
  ArrowUp: () => send({ action: "step", notch: 1 }),
  ArrowDown: () => send({ action: "step", notch: -1 }),
  ArrowRight: () => send({ action: "step", brake: 1 }),
  ArrowLeft: () => send({ action: "step", brake: -1 }),
  0: () => send({ action: "drive", notch: 0 }),
  h: () => byId("hold").requestSubmit(),
  p: () => byId("pause").click(),
};

const notchButtons = Array.from({ length: 2 * TOP_NOTCH + 1 }, (_, index) => {
  const notch = index - TOP_NOTCH;
  const ariaLabel = notch > 0 ? `Notch ${notch}` : notch < 0 ? `Dynamic brake ${-notch}` : "Idle";
  const onclick = () => send({ action: "drive", notch });
  return element("button", { ariaLabel, title: ariaLabel, onclick, className: notch ? "" : "idle" }, String(Math.abs(notch)));
});
const brakeButtons = Object.entries(BRAKES).map(([brake, text]) =>
  element("button", { onclick: () => send({ action: "drive", brake }) }, text),
);
byId("notches").append(...notchButtons);
byId("brakes").append(...brakeButtons);

byId("hold").onsubmit = (event) => {
  event.preventDefault();
  send({ action: "drive", hold_speed_kmh: byId("hold-speed").valueAsNumber });
  byId("hold-speed").blur();
};

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !byId("stop").disabled) return void stop();
  const act = KEYS[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  const elsewhere = event.target.matches("input, select, ol") || event.ctrlKey || event.metaKey || event.altKey;
  if (!act || elsewhere || byId("handles").disabled) return;
  event.preventDefault();
  // A key that is held down must not sweep the handle to its end.
  if (!event.repeat) act();
});

export function setUpDriver({ controls }) {
  byId("hold").hidden = !controls;
  if (controls?.hold_speed_kmh) byId("hold-speed").value = controls.hold_speed_kmh;
}

export function showDriver({ snapshot: { signals, hand } }) {
  notchButtons.forEach((button, index) => press(button, index - TOP_NOTCH === signals.lead_notch));
  brakeButtons.forEach((button, index) => press(button, index === signals.lead_brake));
  const holding = Number.isFinite(hand?.hold_speed_kmh);
  press(byId("hold").querySelector("button"), holding);
  setText(byId("driving"), holding ? `holding ${number(hand.hold_speed_kmh)} km/h` : hand?.script_lines ? "following the script" : hand ? "by hand" : "");
}
