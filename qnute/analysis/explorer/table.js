// The list of the runs that pass the filters, a page at a time.

const PAGE_ROWS = 50;
const warningCounts = {
  name: "warnings",
  isNumber: true,
  // A run that did not finish was never judged, which is not the same as having no warning.
  values: entries.map((entry) => runOf(entry).warnings.length || (isFinished(entry) ? 0 : null)),
};
const listing = { shown: [], page: 0, sortedBy: null, direction: 1, chosen: null };

// Unsorted, the runs that did not finish come first. Sorted, missing values come last.
function compare(first, second) {
  if (!listing.sortedBy) return isFinished(first) - isFinished(second);
  const [a, b] = [first, second].map((entry) => listing.sortedBy.values[entry]);
  if (a === null || b === null) return (a === null) - (b === null);
  return listing.direction * ((a > b) - (a < b));
}

function updateTable(changes) {
  const { shown, page, sortedBy, direction, chosen } = Object.assign(listing, changes);
  const [x, y] = ["x", "y"].map(chosenColumn);
  const columns = [
    ...new Set([statuses, ...withRole("label"), x, y, ...differing, helps, warningCounts]),
  ];
  const heading = (column) => {
    const onclick = () =>
      updateTable({ page: 0, sortedBy: column, direction: column === sortedBy ? -direction : 1 });
    const arrow = column !== sortedBy ? "" : direction > 0 ? " ▲" : " ▼";
    return element("th", { onclick }, element("button", {}, column.name + arrow));
  };
  const row = (entry) => {
    const className = `${isFinished(entry) ? "" : "unfinished"} ${entry === chosen ? "chosen" : ""}`;
    const onkeydown = (event) => event.key === "Enter" && showRun(entry);
    const cells = columns.map((column) => element("td", {}, cellOf(column, entry)));
    return element(
      "tr",
      { className, tabIndex: 0, onclick: () => showRun(entry), onkeydown },
      ...cells,
    );
  };
  const [start, end] = [page * PAGE_ROWS, Math.min((page + 1) * PAGE_ROWS, shown.length)];
  byId("table").tHead.replaceChildren(element("tr", {}, ...columns.map(heading)));
  byId("table").tBodies[0].replaceChildren(...[...shown].sort(compare).slice(start, end).map(row));
  byId("count").textContent = shown.length
    ? `${start + 1} to ${end} of ${counted(shown.length, "row")}.`
    : "No run passes the filters.";
  byId("previous").disabled = page === 0;
  byId("next").disabled = end === shown.length;
}
