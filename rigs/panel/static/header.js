// The bar that stays in view: what is shown, how fresh it is, and the run's own controls.

import { downloadScenario, send, stop } from "./api.js";
import { byId, clock, element, number, setText } from "./dom.js";

const STALE_AFTER_S = 1;

const SOURCES = {
  simulation: "simulated",
  rig: "the plant, against a rig",
  plant: "attached to a plant, read-only",
  controller: "attached to a controller, read-only",
  bus: "listening to a bus, read-only",
};
const ENDINGS = {
  duration: "its time is up",
  "route-end": "the train has reached the end of the route",
  stall: "the train has stalled",
  "at-rest": "the train is at rest",
  "non-finite": "the model stopped giving finite numbers",
};

byId("pause").onclick = () => send({ action: "pause", paused: byId("pause").textContent === "Pause" });
byId("pace").onchange = ({ target }) => {
  send({ action: "pace", pace: Number(target.value) });
  target.blur();
};
byId("restart").onclick = () => confirm("Start again? What was done by hand is lost unless saved.") && send({ action: "restart" });
byId("save").onclick = downloadScenario;
byId("stop").onclick = stop;

export function setUpHeader(layout) {
  document.title = `${layout.name} · drawbar panel`;
  setText(byId("name"), layout.name);
  const vehicles = layout.train?.lengths_m.length;
  const about = [SOURCES[layout.source], vehicles && `${vehicles} vehicle${vehicles > 1 ? "s" : ""}`, layout.helpers.length && layout.mode];
  setText(byId("about"), about.filter(Boolean).join(" · "));
  const paces = layout.controls?.paces ?? [];
  byId("pace").replaceChildren(...paces.map((pace) => element("option", { value: pace }, `${pace}×`)));
  for (const control of document.querySelectorAll(".simulated")) control.hidden = !paces.length;
  for (const control of document.querySelectorAll(".driven")) control.hidden = !layout.controls;
  if (!layout.controls) byId("stop").title = "This panel only watches, so it cannot stop anything";
  document.querySelector("main").classList.toggle("watching", !layout.controls);
  document.querySelector("main").classList.toggle("no-train", !layout.train);
}

export function showHeader(state) {
  const { layout, snapshot, mayCommand } = state;
  const { word, tone, notice, stale } = condition(state);
  setText(byId("status"), word);
  byId("status").className = `badge ${tone}`;
  setText(byId("notice"), notice ?? "");
  Object.assign(byId("notice"), { hidden: !notice, className: tone === "bad" ? "bad" : "caution" });
  document.body.classList.toggle("stale", Boolean(stale));

  const allowed = Boolean(layout?.controls) && mayCommand;
  // The stop stays armed on stale data: the command may still get through.
  for (const id of ["stop", "save", "restart"]) byId(id).disabled = !allowed;
  for (const id of ["pause", "pace", "handles", "faults"]) byId(id).disabled = !allowed || Boolean(stale || snapshot?.ended);
  if (!snapshot) return;
  setText(byId("clock"), clock(snapshot.time_s, 1));
  setText(byId("pause"), snapshot.hand?.paused ? "Resume" : "Pause");
  if (snapshot.hand && document.activeElement !== byId("pace")) byId("pace").value = snapshot.hand.pace;
}

function condition({ layout, snapshot, freshAt, reachable, trouble, mayCommand }) {
  const cause = reachable ? (trouble ?? "Nothing is arriving.") : "The panel's server does not answer.";
  if (freshAt === null) return { word: "waiting", tone: "caution", notice: `No data yet. ${cause}`, stale: true };
  const age = (performance.now() - freshAt) / 1000;
  if (age > STALE_AFTER_S) {
    return { word: "stale", tone: "bad", notice: `Stale: this data is ${number(age)} s old. ${cause}`, stale: true };
  }
  if (snapshot.ended) {
    return { word: "ended", tone: "", notice: `The run has ended: ${ENDINGS[snapshot.ended] ?? snapshot.ended}.` };
  }
  const locked = layout.controls && !mayCommand;
  const notice = locked ? "Watching only. To drive, open the whole address that drawbar panel printed, with its token." : null;
  return snapshot.hand?.paused ? { word: "paused", tone: "caution", notice } : { word: "live", tone: "good", notice };
}
