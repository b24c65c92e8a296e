// The table of designs, and its download.

const PAGE_ROWS = 100;
const TITLE = state.content.title;

/** The column that sorts the table (-1 for the designs' numbers), and which way. */
let sorting = { column: -1, way: 1 };
let order = [], pageNumber = 0;

const tableRows = () => [...byId("table").tBodies[0].rows];
const placeOf = (row) => Number(row.dataset.place);

function cellOf({ cells, intervals }, place) {
  return [cells[place], ...(intervals ? [element("small", {}, intervals[place])] : [])];
}

function showTable() {
  const { table, size } = state.content, head = byId("table").tHead;
  byId("designs").hidden = !size;
  if (sorting.column >= table.length) sorting = { column: -1, way: 1 };
  const heads = [{ header: ["Design"], words: true }, ...table].map(({ header, intervals, words }, index) => {
    const under = [...header.slice(1), ...(intervals ? ["95% interval"] : [])].join(", ");
    const button = element("button", { type: "button" }, element("span", {}, header[0]), element("small", {}, under));
    button.addEventListener("click", () => {
      sorting = { column: index - 1, way: sorting.column === index - 1 ? -sorting.way : 1 };
      pageNumber = 0;
      sortRows();
    });
    return element("th", { scope: "col", class: words ? "words" : "" }, button);
  });
  if (head.textContent !== heads.map((cell) => cell.textContent).join("")) head.replaceChildren(element("tr", {}, ...heads));
  sortRows();
}

/** The number that a cell shows, such as 1,200 or >99%. A cell without one sorts first. */
function numberIn(text) {
  const number = parseFloat(text.replace(/[,<>]/g, "")) + ({ "<": -0.5, ">": 0.5 }[text[0]] ?? 0);
  return Number.isNaN(number) ? -Infinity : number;
}

function sortRows() {
  const { table, size } = state.content, { column, way } = sorting;
  order = Array.from({ length: size }, (_, place) => place);
  const { cells, words } = table[column] ?? {};
  const keys = !cells ? [...order] : words ? cells : cells.map(numberIn);
  const { compare } = new Intl.Collator("en", { numeric: true });
  order.sort((i, j) => way * (words ? compare(keys[i], keys[j]) : (keys[i] > keys[j]) - (keys[i] < keys[j])));
  [...byId("table").tHead.rows[0].cells].forEach((cell, index) => {
    cell.setAttribute("aria-sort", index - 1 !== column ? "none" : way > 0 ? "ascending" : "descending");
  });
  showRows();
}

function showRows() {
  const { table, size } = state.content;
  pageNumber = Math.max(Math.min(pageNumber, Math.ceil(size / PAGE_ROWS) - 1), 0);
  const first = pageNumber * PAGE_ROWS, places = order.slice(first, first + PAGE_ROWS);
  const looks = table.map(({ words, intervals }) => ({
    class: words ? "words" : "",
    ...(intervals && { style: `--interval: ${0.9 * Math.max(...places.map((i) => intervals[i].length))}ch` }),
  }));
  byId("table").tBodies[0].replaceChildren(...places.map((place) => element(
    "tr", { "data-place": place },
    element("th", { scope: "row" }, element("button", { type: "button" }, `${place + 1}`)),
    ...table.map((column, index) => element("td", looks[index], ...cellOf(column, place))),
  )));
  byId("pages").hidden = size <= PAGE_ROWS;
  byId("page-place").textContent = `${thousands(first + 1)} to ${thousands(first + places.length)} of ${thousands(size)}`;
  byId("previous").disabled = !first;
  byId("next").disabled = first + PAGE_ROWS >= size;
  markRows();
}

/** Mark the chosen rows. One row takes the Tab key, and the arrows move on from it. */
function markRows() {
  const rows = tableRows(), tied = new Set(state.ranked.slice(1));
  const stop = [state.selected, state.ranked[0]].map((i) => rows.find((row) => placeOf(row) === i)).find(Boolean) ?? rows[0];
  for (const row of rows) {
    const place = placeOf(row), button = row.querySelector("button");
    const role = place === state.ranked[0] ? "preferred" : tied.has(place) ? "tied" : "";
    row.className = `${role} ${place === state.selected ? "selected" : ""}`;
    button.tabIndex = row === stop ? 0 : -1;
    button.setAttribute("aria-label", `Design ${place + 1} ${role}`.trim());
    button.setAttribute("aria-pressed", place === state.selected);
  }
}

/** Bring a design's row into the table's frame, without moving the page. Returns the row. */
function reveal(place) {
  const wanted = Math.floor(order.indexOf(place) / PAGE_ROWS), frame = byId("table-frame");
  if (wanted !== pageNumber) {
    pageNumber = wanted;
    showRows();
  }
  const row = tableRows().find((row) => placeOf(row) === place), top = row.offsetTop - frame.scrollTop;
  if (top < byId("table").tHead.offsetHeight || top + row.offsetHeight > frame.clientHeight) {
    frame.scrollTop = row.offsetTop - frame.clientHeight / 2;
  }
  return row;
}

function download() {
  const { csv, columns, size } = state.content;
  const quoted = (value) => {
    const text = value === null ? "" : typeof value === "object" ? JSON.stringify(value) : `${value}`;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const rows = Array.from({ length: size }, (_, place) => csv.map(([, column]) => columns[column][place]));
  const lines = [csv.map(([name]) => name), ...rows].map((row) => `${row.map(quoted).join(",")}\n`);
  const href = URL.createObjectURL(new Blob(lines, { type: "text/csv;charset=utf-8" }));
  element("a", { href, download: `${TITLE}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

byId("download").addEventListener("click", download);
for (const [id, step] of [["previous", -1], ["next", 1]]) {
  byId(id).addEventListener("click", () => {
    pageNumber += step;
    showRows();
    byId("table-frame").scrollTop = 0;
  });
}
byId("table").tBodies[0].addEventListener("click", ({ target }) => {
  const place = placeOf(target.closest("tr"));
  select(place === state.selected ? null : place);
});
byId("table").tBodies[0].addEventListener("keydown", (event) => {
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  const place = order[order.indexOf(placeOf(event.target.closest("tr"))) + step];
  if (place === undefined) return;
  event.preventDefault();
  select(place);
  reveal(place).querySelector("button").focus();
});
