"use strict";
// Makes each table sort and filter, and opens the details of a row beneath it.

const FIRST_ROWS = 25;
const LEAST_ROWS_TO_FILTER = 6;
const LEAST_ROWS_TO_FILTER_IN_MINOR_TABLE = 13;
const names = new Intl.Collator("en", { numeric: true });
// The value in a point of a sweep, such as `c=5e-10`.
const VALUE = /=([-+]?\d*\.?\d+(?:e[-+]?\d+)?)/i;

// Names and values alternate once a text is split at its values.
function compareTexts(a, b) {
  const [left, right] = [a.split(VALUE), b.split(VALUE)];
  for (let part = 0; part < Math.min(left.length, right.length); part++) {
    const order = part % 2 ? left[part] - right[part] : names.compare(left[part], right[part]);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}

// SPEF and Verilog escape names with backslashes, which a reader neither says nor types.
function searchable(text) {
  return text.replaceAll("\\", "").toLowerCase();
}

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

// Moves a cell's text into a button, so that the keyboard reaches it too.
function buttonIn(cell) {
  const button = element("button", { type: "button", textContent: cell.textContent });
  cell.replaceChildren(button);
  return button;
}

class ReportTable {
  constructor(frame) {
    const table = frame.firstElementChild;
    this.body = table.tBodies[0];
    this.rows = Array.from(this.body.rows, (tr) => ({
      tr,
      text: searchable(Array.from(tr.cells, (cell) => cell.textContent).join(" ")),
    }));
    this.words = [];
    const isSequence = "sequence" in frame.dataset;
    this.showsAll = isSequence || this.rows.length <= 2 * FIRST_ROWS;
    this.headings = Array.from(table.tHead.querySelectorAll(".headings > th"));
    if (this.rows.length > 1 && !isSequence) this.addSorting();
    if (frame.nextElementSibling?.matches(".folded")) this.addDetails(frame.nextElementSibling);
    const isMinor = isSequence || frame.closest(".panel");
    const least = isMinor ? LEAST_ROWS_TO_FILTER_IN_MINOR_TABLE : LEAST_ROWS_TO_FILTER;
    if (this.rows.length >= least) this.addFilter(frame);
    this.show();
  }

  addSorting() {
    for (const [column, heading] of this.headings.entries()) {
      if (heading.textContent === "") continue;
      buttonIn(heading).title = "Sort by this column";
      heading.addEventListener("click", () => this.sort(column));
    }
  }

  // Numbers sort largest first and names from A; a second click turns the order round.
  sort(column) {
    const isNumeric = this.rows.some((row) => "value" in row.tr.cells[column].dataset);
    const before = this.headings[column].getAttribute("aria-sort");
    const descends = before === null ? isNumeric : before === "ascending";
    for (const heading of this.headings) heading.removeAttribute("aria-sort");
    this.headings[column].setAttribute("aria-sort", descends ? "descending" : "ascending");
    for (const row of this.rows) {
      const cell = row.tr.cells[column];
      row.key = isNumeric ? Number(cell.dataset.value) : cell.textContent;
      row.isMissing = isNumeric ? Number.isNaN(row.key) : row.key === "";
    }
    this.rows.sort((a, b) => {
      if (a.isMissing || b.isMissing) return a.isMissing - b.isMissing;
      const order = isNumeric ? a.key - b.key : compareTexts(a.key, b.key);
      return descends ? -order : order;
    });
    this.show();
  }

  addDetails(folded) {
    const rows = this.rows.filter((row) => "details" in row.tr.dataset);
    for (const [index, part] of Array.from(folded.children).entries()) {
      const row = rows[index];
      const cell = element("td", { colSpan: row.tr.cells.length });
      cell.append(part.lastElementChild);
      row.details = element("tr", { className: "opened" });
      row.details.append(cell);
      row.tr.classList.add("opens");
      const button = buttonIn(row.tr.cells[0]);
      button.setAttribute("aria-expanded", false);
      row.tr.addEventListener("click", () => {
        row.isOpen = !row.isOpen;
        button.setAttribute("aria-expanded", row.isOpen);
        if (row.isOpen) row.tr.after(row.details);
        else row.details.remove();
      });
    }
    folded.remove();
  }

  addFilter(frame) {
    const input = element("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter the rows" });
    input.addEventListener("input", () => {
      this.words = searchable(input.value).split(/\s+/);
      this.show();
    });
    this.status = element("span", { className: "faint", role: "status" });
    this.more = element("button", { type: "button", textContent: "Show all" });
    this.more.addEventListener("click", () => {
      this.showsAll = true;
      this.show();
    });
    const tools = element("div", { className: "tools" });
    tools.append(input, this.status, this.more);
    frame.before(tools);
  }

  show() {
    const matching = this.rows.filter((row) => this.words.every((word) => row.text.includes(word)));
    const shown = this.showsAll ? matching : matching.slice(0, FIRST_ROWS);
    const rows = document.createDocumentFragment();
    for (const row of shown) {
      rows.append(row.tr);
      if (row.isOpen) rows.append(row.details);
    }
    this.body.replaceChildren(rows);
    if (this.status) {
      const total = matching.length.toLocaleString("en");
      const noun = matching.length === 1 ? "row" : "rows";
      const isWhole = shown.length === matching.length;
      this.status.textContent = isWhole ? `${total} ${noun}` : `${shown.length} of ${total} ${noun}`;
      this.more.hidden = isWhole;
    }
  }
}

// The list is taken once, so it also holds the tables inside details, which are moved on the way.
for (const frame of document.querySelectorAll(".table")) new ReportTable(frame);

// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  for (const warnings of document.querySelectorAll(".warnings")) warnings.open = true;
});
