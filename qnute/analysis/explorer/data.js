// The study's data, and the only two ways in which its text reaches the page: `element` and `plain`.
"use strict";

const byId = (id) => document.getElementById(id);
const study = JSON.parse(byId("study").textContent);
for (const column of study.columns.filter((each) => each.isNumber)) {
  column.values = column.values.map((value) => (value === null ? null : Number(value)));
}

const withRole = (...roles) =>
  roles.flatMap((role) => study.columns.filter((c) => c.role === role));
const named = (name) => study.columns.find((column) => column.name === name);
const [ids, statuses, helps] = ["run_id", "status", "classical_help"].map(named);
const differing = withRole("label", "swept", "differing");
// An entry is an index into every column. Two rows of a sheet may share one run.
const entries = ids.values.map((_, entry) => entry);
const runOf = (entry) => study.runs[ids.values[entry]];
const isFinished = (entry) => statuses.values[entry] === "ok";
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const runCount = (some) => new Set(some.map((entry) => ids.values[entry])).size;

// A column's distinct values, with the missing one last.
function levelsOf(column) {
  if (!column.levels) {
    const present = [...new Set(column.values)].filter((value) => value !== null);
    if (column.isNumber) present.sort((a, b) => a - b);
    column.levels = column.values.includes(null) ? [...present, null] : present;
  }
  return column.levels;
}

// Results are rounded. Parameters are not, so that different ones never look alike.
function textOf(column, value) {
  if (value === null) return "—";
  if (value === "") return "(blank)";
  if (column.role !== "result" || !column.isNumber || Number.isInteger(value)) return String(value);
  const rounded = Number(value.toPrecision(6));
  return Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e6
    ? rounded.toExponential()
    : String(rounded);
}

const cellOf = (column, entry) => textOf(column, column.values[entry]);

// Strings among the children become text, never markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const definitions = (columns, text) =>
  columns.flatMap((column) => [element("dt", {}, column.name), element("dd", {}, text(column))]);

// Plotly reads tags and entities in every title, legend, tick and hover text.
function plain(text, most = 60) {
  const short = text.length > most ? `${[...text].slice(0, most - 1).join("")}…` : text;
  return short.replace(/[&<>$%]/g, (character) => `&#${character.charCodeAt(0)};`);
}

const isDrawable = (value, isLog) => Number.isFinite(value) && (!isLog || value > 0);

const COLOURS = [
  "#0072b2",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#56b4e9",
  "#d55e00",
  "#6a3d9a",
  "#8c6d31",
];
const GREY = "#888888";

const axisLayout = (title, isLog = false) => ({
  title: { text: plain(title), standoff: 8 },
  type: isLog ? "log" : "linear",
  exponentformat: "e",
  minorloglabels: "complete",
  automargin: true,
  zeroline: false,
});

function plot(target, traces, layout) {
  const margin = { l: 60, r: 30, t: 28, b: 40 };
  // Plotly's own default is a button that uploads the chart.
  const config = { responsive: true, displaylogo: false, showSendToCloud: false };
  config.modeBarButtonsToRemove = ["select2d", "lasso2d"];
  return Plotly.react(target, traces, { margin, hovermode: "closest", ...layout }, config);
}
