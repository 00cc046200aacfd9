// A filter is a column's controls, and a test of that column's values.

const MOST_CHECKBOXES = 12;
const filters = [];

function checkboxFilter(column) {
  const levels = levelsOf(column);
  const boxes = new Map(
    levels.map((level) => [level, element("input", { type: "checkbox", checked: true })]),
  );
  const controls = levels.map((level) =>
    element("label", {}, boxes.get(level), textOf(column, level)),
  );
  return { controls, passes: (value) => boxes.get(value).checked };
}

function rangeFilter(column) {
  const [low, high] = ["from", "to"].map((placeholder) =>
    element("input", {
      type: "number",
      step: "any",
      placeholder,
      ariaLabel: `${column.name} ${placeholder}`,
    }),
  );
  // A missing value lies in no range, though JavaScript would compare it as 0.
  const passes = (value) =>
    (low.value === "" || (value !== null && value >= low.valueAsNumber)) &&
    (high.value === "" || (value !== null && value <= high.valueAsNumber));
  return { controls: [low, " ", high], passes };
}

function searchFilter(column) {
  const box = element("input", { type: "search", placeholder: "contains", ariaLabel: column.name });
  const passes = (value) => (value ?? "").toLowerCase().includes(box.value.toLowerCase());
  return { controls: [box], passes };
}

function buildFilters() {
  const fieldsOf = (columns) =>
    columns
      .filter((column) => levelsOf(column).length > 1)
      .map((column) => {
        const isFew =
          levelsOf(column).length <= MOST_CHECKBOXES && column.role !== "result" && column !== ids;
        const { controls, passes } = (
          isFew ? checkboxFilter : column.isNumber ? rangeFilter : searchFilter
        )(column);
        filters.push((entry) => passes(column.values[entry]));
        return element("fieldset", {}, element("legend", {}, column.name), ...controls);
      });
  filters.length = 0;
  byId("filters").replaceChildren(...fieldsOf([statuses, helps, ...differing, ids]));
  byId("result-filters").replaceChildren(...fieldsOf(withRole("result")));
}

const filtered = () => entries.filter((entry) => filters.every((passes) => passes(entry)));
