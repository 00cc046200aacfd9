// One run: its outcome, warnings, curves and numbers.

// A dotted line is the grid's and a dashed one the closed form's, in every plot.
const STYLES = {
  qnute: { mode: "lines+markers", line: { color: COLOURS[0] }, marker: { size: 4 } },
  grid: { mode: "lines", line: { color: COLOURS[1], dash: "dot" } },
  exact: { mode: "lines", line: { color: "black", dash: "dash", width: 1.5 } },
  qnuteImag: { mode: "lines+markers", line: { color: COLOURS[2] }, marker: { size: 4 } },
  gridImag: { mode: "lines", line: { color: COLOURS[3], dash: "dot" } },
  frozen: { mode: "lines", line: { color: GREY, dash: "dashdot" } },
};

const WEIGHTED =
  "These are gaps in plain prices. This run's error columns divide them by a weight, which grows with large asset prices.";

function arrayAt(index) {
  const bytes = Uint8Array.from(atob(study.arrays[index]), (character) => character.charCodeAt(0));
  return [...new Float64Array(bytes.buffer)];
}

function addPlot(id, title, traces, layout) {
  const target = element("div", { id, className: "plot" });
  byId("run-body").append(element("h3", {}, title), target);
  const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };
  plot(target, traces, {
    legend,
    showlegend: traces[0].type !== "heatmap",
    modebar: { orientation: "v" },
    ...layout,
  });
}

// `names` gives the legend of each curve that the group may hold.
function addCurves(id, title, group, names, [xTitle, yTitle], wantsLog = false) {
  const x = arrayAt(group.x ?? group.step);
  const curves = Object.keys(names)
    .filter((key) => key in group)
    .map((key) => [key, arrayAt(group[key])]);
  if (!curves.length) return;
  // Step 0 is exact but for rounding, and would stretch a log axis over sixteen decades.
  const isLog = wantsLog && curves.some(([, y]) => y.some((value, at) => value > 0 && x[at] > 0));
  const traces = curves.map(([key, values]) => {
    const y = values.map((value, at) =>
      isDrawable(value, isLog) && !(isLog && x[at] === 0) ? value : null,
    );
    const mode = x.length < 10 ? "lines+markers" : STYLES[key].mode;
    const name =
      names[key] +
      (isLog && values.some((value, at) => value === 0 && x[at] > 0) ? " (zeros not drawn)" : "");
    return { x, y, name, ...structuredClone(STYLES[key]), mode };
  });
  addPlot(id, title, traces, {
    xaxis: axisLayout(xTitle),
    yaxis: axisLayout(yTitle, isLog),
    hovermode: "x unified",
  });
}

function addMap(run, against) {
  const [x, y, gap] = [run.map.x, run.map.y, run.map.gap].map(arrayAt);
  const z = y.map((_, row) => gap.slice(row * x.length, (row + 1) * x.length));
  const colorbar = { thickness: 12, exponentformat: "e" };
  const [xaxis, yaxis] = ["x", "y"].map((name, at) => axisLayout(run.axes[at] ?? name));
  addPlot(
    "map",
    `QNUTE minus the ${against}`,
    [{ type: "heatmap", x, y, z, zmid: 0, colorscale: "RdBu", colorbar }],
    { xaxis, yaxis },
  );
}

function addPlots(run) {
  const isPrice = run.quantity === "price";
  const quantity = isPrice ? "Price" : run.isNormalised ? "Normalised u" : "u";
  const cuts = run.cut.map(
    (value, at) => `, where ${run.axes[at + 1] ?? "yz"[at]} = ${Number(value.toPrecision(4))}`,
  );
  const names = { qnute: "QNUTE", grid: "grid's solution", exact: "closed form" };
  const imaginary = { qnuteImag: "Im QNUTE", gridImag: "Im grid's solution" };
  const xTitle = run.axes[0] ?? (isPrice ? "Asset price x" : "x");
  addCurves(
    "last",
    `${quantity} at step ${run.step}${cuts.join("")}`,
    run.last,
    { ...names, ...imaginary },
    [xTitle, quantity],
  );
  if (run.map) addMap(run, run.hasClosedForm ? names.exact : names.grid);
  const against = { grid: `from the ${names.grid}`, exact: `from the ${names.exact}` };
  addCurves("error", "Largest error by step", run.error, against, ["Step", "Largest gap"], true);
  if (run.isWeighted) byId("run-body").append(element("p", { className: "note" }, WEIGHTED));
  addCurves(
    "fidelity",
    "Infidelity by step",
    run.fidelity,
    { qnute: "QNUTE", frozen: "frozen state" },
    ["Step", "1 − fidelity"],
    true,
  );
}

function showRun(entry) {
  const [run, body] = [runOf(entry), byId("run-body")];
  const paragraph = (className, text) => element("p", { className }, text);
  const list = (columns) => {
    const set = columns.filter((column) => column.values[entry] !== null);
    return element("dl", {}, ...definitions(set, (column) => cellOf(column, entry)));
  };
  for (const old of body.querySelectorAll(".plot")) Plotly.purge(old);
  byId("run-title").textContent = `Run ${ids.values[entry]}: ${statuses.values[entry]}`;
  byId("run-title").className = isFinished(entry) ? "" : "unfinished";
  body.replaceChildren(
    list([...differing, helps]),
    paragraph("note", `${run.help} ${run.judged}`),
    paragraph("unfinished", run.cause ?? ""),
    ...run.warnings.map((warning) => paragraph("warning", warning)),
  );
  if (isFinished(entry) && !run.warnings.length) body.append(paragraph("note", "No warnings."));
  if (run.last) addPlots(run);
  else body.append(paragraph("note", "This run stored no step."));
  body.append(element("h3", {}, "Results"), list(withRole("result")));
  updateTable({ chosen: entry });
  markChosen();
  byId("run-title").scrollIntoView({ block: "nearest" });
}
