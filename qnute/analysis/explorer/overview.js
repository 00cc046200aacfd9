// The chart with a point for each run.

const MOST_TICKS = 25;
const MOST_HOVER_LINES = 10;
const STRIP = {
  type: "rect",
  xref: "paper",
  yref: "paper",
  x0: 0,
  x1: 1,
  y0: 0.93,
  y1: 1,
  layer: "below",
  fillcolor: "#eeeeee",
  line: { width: 0 },
};

const chosenColumn = (id) => study.columns[byId(id).value];

// Not so for an even sample that merely comes close to 0.
function spansDecades(column) {
  const levels = levelsOf(column).filter((value) => Number.isFinite(value));
  const positive = levels.filter((value) => value > 0);
  const [least, median, most] = [0, (positive.length - 1) >> 1, -1].map((at) => positive.at(at));
  return levels[0] >= 0 && most >= 50 * least && most >= 4 * median;
}

// Where each entry sits on an axis, or null if it has no place there.
function axisOf(id, shown) {
  const column = chosenColumn(id);
  const isLog = column.isNumber && byId(`${id}-log`).checked;
  const layout = axisLayout(column.name, isLog);
  const present = new Set(shown.map((entry) => column.values[entry]));
  const levels = levelsOf(column).filter((level) => present.has(level));
  if (column.isNumber) {
    const ticks = levels.filter((level) => isDrawable(level, isLog));
    if (column.role !== "result" && ticks.length <= 8 && ticks.every(Number.isInteger))
      layout.tickvals = ticks;
    const place = (entry) =>
      isDrawable(column.values[entry], isLog) ? column.values[entry] : null;
    return { column, layout, place };
  }
  // Text gets numbered places, or Plotly would take "0700" for a number and "2027-01" for a date.
  const places = new Map(levels.map((level, at) => [level, at]));
  layout.tickvals = [...places.values()].filter(
    (at) => at % Math.ceil(levels.length / MOST_TICKS) === 0,
  );
  layout.ticktext = layout.tickvals.map((at) => plain(textOf(column, levels[at]), 24));
  return { column, layout, place: (entry) => places.get(column.values[entry]) };
}

// Each group is a trace. A value keeps its colour whatever the filters are.
function colourGroups(column, points) {
  const levels = levelsOf(column);
  const having = (test) => points.filter((entry) => test(column.values[entry]));
  if (column.isNumber && levels.length > COLOURS.length) {
    const isLog = spansDecades(column);
    const members = having((value) => isDrawable(value, isLog));
    const color = members.map((entry) => (isLog ? Math.log10 : Number)(column.values[entry]));
    const title = { text: `${isLog ? "log₁₀ " : ""}${plain(column.name)}`, side: "right" };
    const colorbar = { title, thickness: 12, len: 0.7, y: 0, yanchor: "bottom" };
    const rest = having((value) => !isDrawable(value, isLog));
    return [
      { members, marker: { color, colorscale: "Viridis", colorbar }, showlegend: false },
      { members: rest, marker: { color: GREY }, name: isLog ? "0 or no value" : "no value" },
    ];
  }
  const coloured = levels.slice(0, COLOURS.length);
  const groups = coloured.map((level, at) => ({
    members: having((value) => value === level),
    marker: { color: level === null ? GREY : COLOURS[at] },
    name: plain(textOf(column, level), 24),
  }));
  return [
    ...groups,
    {
      members: having((value) => !coloured.includes(value)),
      marker: { color: GREY },
      name: "others",
    },
  ];
}

function hoverText(entry, leading) {
  const set = differing
    .filter((column) => column.values[entry] !== null)
    .slice(0, MOST_HOVER_LINES);
  const columns = [...new Set([...leading, ...set, statuses, helps])];
  return columns
    .map((column) => `${plain(column.name)}: ${plain(cellOf(column, entry))}`)
    .join("<br>");
}

// By a class, because asking Plotly would have it draw every point again.
function markChosen() {
  for (const point of byId("overview").querySelectorAll(".scatterlayer .point")) {
    point.classList.toggle("chosen", point.__data__.data === listing.chosen);
  }
}

function drawOverview(shown) {
  const [x, y, colour] = [axisOf("x", shown), axisOf("y", shown), chosenColumn("colour")];
  const placed = shown.filter((entry) => x.place(entry) !== null);
  // Runs with no place on y go in a strip of their own above the chart, never at 0.
  const strip = placed.filter((entry) => y.place(entry) === null);
  const points = placed.filter((entry) => y.place(entry) !== null);
  const cross = { symbol: "x", color: "#b00020", size: 10 };
  const groups = [
    ...colourGroups(colour, points),
    {
      members: strip.filter(isFinished),
      marker: { symbol: "circle-open", color: GREY },
      yaxis: "y2",
      showlegend: false,
    },
    {
      members: strip.filter((entry) => !isFinished(entry)),
      marker: cross,
      yaxis: "y2",
      name: "did not finish",
    },
  ];
  const traces = groups
    .filter(({ members }) => members.length)
    .map(({ members, marker, ...rest }) => ({
      mode: "markers",
      x: members.map(x.place),
      y: members.map((entry) => y.place(entry) ?? 0),
      customdata: members,
      text: members.map((entry) => hoverText(entry, [y.column, x.column, colour])),
      hoverinfo: "text",
      marker: {
        size: shown.length > 1000 ? 5 : 9,
        opacity: 0.8,
        symbol: members.map((entry) => (isFinished(entry) ? "circle" : "x")),
        ...marker,
      },
      ...rest,
    }));
  plot(byId("overview"), traces, {
    xaxis: x.layout,
    yaxis: { ...y.layout, domain: [0, strip.length ? 0.9 : 1] },
    yaxis2: {
      domain: [0.93, 1],
      tickvals: [0],
      ticktext: ["off the axis"],
      zeroline: false,
      fixedrange: true,
      automargin: true,
    },
    shapes: strip.length ? [STRIP] : [],
    showlegend: true,
    legend: { title: { text: plain(colour.name, 24) } },
  });
  const why = ({ column, layout }) =>
    `${column.name} missing${layout.type === "log" ? " or not positive" : ""}`;
  byId("undrawn").textContent = [
    strip.length
      ? `In the strip above the chart: ${counted(runCount(strip), "run")} with ${why(y)}.`
      : "",
    placed.length < shown.length
      ? `Only in the table: ${counted(runCount(shown) - runCount(placed), "run")} with ${why(x)}.`
      : "",
  ].join(" ");
}
