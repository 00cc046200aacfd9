// Filling in the page, and connecting its controls.

function redraw() {
  const shown = filtered();
  drawOverview(shown);
  updateTable({ shown, page: 0 });
}

function suggestScale(id) {
  const [column, box] = [chosenColumn(id), byId(`${id}-log`)];
  box.disabled = !column.isNumber;
  box.checked = column.isNumber && spansDecades(column);
}

function buildMenus() {
  const groups = {
    Parameters: differing,
    Outcome: withRole("outcome"),
    Results: withRole("result"),
  };
  const swept = withRole("swept").filter((column) => column.name !== "seed");
  const x =
    withRole("label")[0] ??
    swept.find(({ name }) => name === "qubits") ??
    swept.find(({ isNumber }) => isNumber) ??
    differing[0] ??
    ids;
  const colour = swept.find((column) => column !== x && levelsOf(column).length <= COLOURS.length);
  const first = {
    x,
    y: named("price_error") ?? statuses,
    colour: colour ?? swept.find((column) => column !== x) ?? helps,
  };
  for (const [id, chosen] of Object.entries(first)) {
    const option = (column) =>
      element(
        "option",
        { value: study.columns.indexOf(column), selected: column === chosen },
        column.name,
      );
    byId(id).append(
      ...Object.entries(groups).map(([label, columns]) =>
        element("optgroup", { label }, ...columns.map(option)),
      ),
    );
  }
}

function describeStudy() {
  const unfinished = levelsOf(statuses)
    .filter((status) => status !== "ok")
    .map((status) => {
      const count = runCount(entries.filter((entry) => statuses.values[entry] === status));
      return element(
        "span",
        { className: "unfinished" },
        `, ${count.toLocaleString("en")} ${status}`,
      );
    });
  const warned = runCount(entries.filter((entry) => warningCounts.values[entry]));
  const help = `Classical help: ${levelsOf(helps).join(", ")}.`;
  byId("summary").replaceChildren(
    counted(runCount(entries), "run"),
    ...unfinished,
    `, ${warned.toLocaleString("en")} with warnings. ${help}`,
  );
  byId("shared").append(
    ...definitions(withRole("shared"), (column) => textOf(column, levelsOf(column)[0])),
  );
  if (study.thinnedTo) {
    byId("thinning").textContent =
      `To keep this file small, curves are thinned to ${study.thinnedTo} points, among them ` +
      "the one with the largest error. The Parquet files hold them all.";
  }
}

describeStudy();
buildMenus();
buildFilters();
for (const id of ["x", "y"]) {
  suggestScale(id);
  byId(id).onchange = () => suggestScale(id);
}
for (const id of ["controls", "filters", "result-filters"]) byId(id).onchange = redraw;
byId("reset").onclick = () => {
  buildFilters();
  redraw();
};
byId("previous").onclick = () => updateTable({ page: listing.page - 1 });
byId("next").onclick = () => updateTable({ page: listing.page + 1 });
redraw();
byId("overview").on("plotly_afterplot", markChosen);
byId("overview").on("plotly_click", ({ points }) => showRun(points[0].customdata));
