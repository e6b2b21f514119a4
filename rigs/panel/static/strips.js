// The strip charts.

import { begin, colours, label, line, roundStep, scale, stroke, ticks } from "./canvas.js";
import { byId, clock, element, number } from "./dom.js";

const TIME_STEPS_S = { 60: 15, 300: 60, 900: 180 };
const MARGIN = { left: 42, right: 4, top: 6, bottom: 15 };
const DASH = [2, 3];

// A line is [label, signal, colour, dashed]; a * stands for the chosen helper. `span` is the least shown.
const CHARTS = [
  {
    title: "Speed, km/h",
    span: 10,
    lines: [["head", "speed_kmh", "ink"], ["helper's axles", "*axle_speed_kmh", "helper", true]],
  },
  {
    title: "Effort, kN",
    span: 100,
    lines: [["lead", "lead_effort_kn", "ink"], ["helper", "*effort_kn", "helper"], ["demand", "*demand_kn", "second", true]],
  },
  {
    title: "Couplers, kN",
    span: 200,
    lines: [
      ["most draft", "largest_draft_kn", "draft"],
      ["most buff", "largest_buff_kn", "buff"],
      ["front", "*measured_front_force_kn", "ink", true],
      ["rear", "*measured_rear_force_kn", "helper", true],
    ],
  },
  {
    title: "Brake pipe, kPa",
    span: 100,
    lines: [["head", "head_pipe_kpa", "ink"], ["helper", "*pipe_kpa", "helper"], ["tail", "tail_pipe_kpa", "second", true]],
  },
].map(build);

function build(chart) {
  const canvas = element("canvas", { role: "img", ariaLabel: chart.title });
  const lines = chart.lines.map(([text, signal, colour, dashed]) => {
    const swatch = element("i", { className: dashed ? "dashed" : "" });
    swatch.style.borderColor = `var(--${colour})`;
    // Buff is drawn downwards, as the gauges read it.
    const sign = signal === "largest_buff_kn" ? -1 : 1;
    return { signal, colour, dashed, sign, key: element("span", {}, swatch, text) };
  });
  const legend = element("div", { className: "legend" }, element("h3", {}, chart.title), ...lines.map(({ key }) => key));
  byId("strips").append(element("div", {}, legend, element("div", { className: "canvas" }, canvas)));
  return { ...chart, canvas, lines };
}

export function drawStrips({ samples, prefix, events }) {
  const window = Number(byId("window").value);
  const end = Math.max(samples.at(-1)?.time_s ?? 0, (samples[0]?.time_s ?? 0) + window);
  const shown = samples.filter((sample) => sample.time_s >= end - window);
  const marks = events.filter((event) => event.level !== "info" && event.at_s >= end - window);
  for (const chart of CHARTS) {
    const curves = chart.lines.map((entry) => {
      // Where the truth is not known, what the helper measures stands in for it.
      const [signal, measured] = [prefix, `${prefix}measured_`].map((start) => entry.signal.replace("*", start));
      const values = shown.map((sample) => entry.sign * (sample[signal] ?? sample[measured] ?? NaN));
      entry.key.hidden = !values.some(Number.isFinite);
      return { ...entry, values };
    });
    draw(chart, curves, shown, marks, end, window);
  }
}

function draw(chart, curves, samples, marks, end, window) {
  const { pen, width, height } = begin(chart.canvas);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const { low, high, step } = valueAxis(curves, chart.span, Math.max(4, (bottom - MARGIN.top) / 28));
  const x = scale(end - window, end, MARGIN.left, right);
  const y = scale(low, high, bottom, MARGIN.top);
  for (const value of ticks(low, high, step)) {
    line(pen, [[MARGIN.left, y(value)], [right, y(value)]], value ? colours.rule : colours.slack, value ? 0.6 : 1);
    label(pen, number(value), MARGIN.left - 5, y(value), "right");
  }
  for (const time of ticks(end - window, end - window / 30, TIME_STEPS_S[window])) {
    label(pen, clock(time), x(time), height - 5, "center");
  }
  for (const { at_s } of marks) line(pen, [[x(at_s), MARGIN.top], [x(at_s), bottom]], colours.faint, 0.7, [5, 3]);
  for (const { values, colour, dashed } of curves) {
    tracePeaks(pen, samples, values, x, y);
    stroke(pen, colours[colour], 1.6, dashed ? DASH : []);
  }
}

function valueAxis(curves, span, tickCount) {
  let [low, high] = [Infinity, -Infinity];
  for (const { values } of curves) {
    for (const value of values) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  if (low > high) [low, high] = [0, span];
  const pad = Math.max(span - (high - low), 0) / 2;
  [low, high] = low >= 0 && low < pad ? [0, span] : [low - pad, high + pad];
  const step = roundStep((high - low) / tickCount);
  // Half steps keep the axis steady without wasting much of its height.
  const half = step / 2;
  return { low: Math.floor(low / half) * half, high: Math.ceil(high / half) * half, step };
}

/** Traces each pixel column's lowest and highest value, which is quick and loses no peak. */
function tracePeaks(pen, samples, values, x, y) {
  pen.beginPath();
  let joined = false;
  for (let start = 0, next; start < values.length; start = next) {
    const left = x(samples[start].time_s);
    for (next = start + 1; next < values.length && x(samples[next].time_s) < left + 1; ) next++;
    const column = values.slice(start, next).filter(Number.isFinite);
    if (column.length) {
      const ends = [Math.min(...column), Math.max(...column)];
      if (column[0] > column.at(-1)) ends.reverse();
      pen[joined ? "lineTo" : "moveTo"](left, y(ends[0]));
      pen.lineTo(left, y(ends[1]));
    }
    joined = column.length > 0;
  }
}
