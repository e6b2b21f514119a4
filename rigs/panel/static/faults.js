// A button for each fault. Pressed, the fault is present; pressed again, it is cleared.

import { send } from "./api.js";
import { byId, element, press, setText } from "./dom.js";
import { chosenHelper } from "./helper.js";

let switches = [];

export function setUpFaults({ controls }) {
  switches = [];
  byId("faults").replaceChildren(...(controls?.faults ?? []).map(buildGroup));
}

function buildGroup({ name, target, kinds }) {
  const chooser = target && buildChooser(name, target);
  const parts = kinds.map((kind) => buildSwitch(kind, () => (chooser ? chooser.read() : null)));
  return element("div", {}, element("h3", {}, name), ...(chooser ? [chooser.control] : []), ...parts);
}

function buildChooser(group, { label, choices, last, first }) {
  const ariaLabel = `${group}: ${label}`;
  if (choices) {
    const options = choices.map((choice) => element("option", { value: choice ?? "" }, choice ?? "all"));
    const control = element("select", { ariaLabel, title: label, onchange: () => control.blur() }, ...options);
    return { control, read: () => control.value || null };
  }
  const control = element("input", { type: "number", min: 1, max: last, value: first, ariaLabel, title: `${label}, 1 to ${last}` });
  return { control, read: () => control.valueAsNumber };
}

function buildSwitch({ kind, label, amount: offer, of_helper, refused }, readTarget) {
  const amount = offer && element("input", { type: "number", step: "any", value: offer.value, title: offer.meaning, ariaLabel: `${kind}: ${offer.meaning}` });
  const fault = () => ({ kind, target: readTarget(), helper: of_helper ? chosenHelper() + 1 : 1 });
  const onclick = () =>
    send(
      button.getAttribute("aria-pressed") === "true"
        ? { action: "clear", ...fault() }
        : { action: "inject", ...fault(), value: amount?.valueAsNumber ?? null },
    );
  const button = element("button", { onclick, ariaLabel: kind, title: refused ?? kind, disabled: Boolean(refused) }, label);
  switches.push({ button, fault });
  if (!amount) return button;
  return element("span", { className: "with-amount" }, button, element("label", {}, amount, offer.unit && ` ${offer.unit}`));
}

export function showFaults({ snapshot: { hand } }) {
  const present = hand?.faults ?? [];
  for (const { button, fault } of switches) {
    const { kind, target, helper } = fault();
    press(button, present.some((each) => each.kind === kind && each.target === target && each.helper === helper));
  }
  const names = present.map(({ kind, target }) => (target === null ? kind : `${kind} (${target})`));
  setText(byId("fault-count"), names.length ? `present: ${names.join(", ")}` : "press to inject, again to clear");
}
