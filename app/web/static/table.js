// A table that sorts by any column, and shows more of its rows when asked.

import { button, counted, html, put } from "./dom.js";

const FIRST_ROWS = 100;
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export class Table {
  sorted = null;

  /** `columns` are {title, value, cell, numeric}: a row sorts by its `value`, and shows its `cell` or else that value. */
  constructor(element, columns) {
    Object.assign(this, { element, columns });
  }

  show(rows, most = FIRST_ROWS) {
    const { column, sign } = this.sorted ?? {};
    const compare = column?.numeric ? (p, q) => (p ?? -Infinity) - (q ?? -Infinity) || 0 : byName;
    const listed = column ? [...rows].sort((p, q) => sign * compare(column.value(p), column.value(q))) : rows;
    const style = ({ numeric }) => (numeric ? { class: "number" } : {});
    const heading = (each, place) => {
      const sort = () => {
        this.sorted = { column: each, sign: each === column ? -sign : each.numeric ? -1 : 1 };
        this.show(rows, most);
        this.element.querySelectorAll("th button")[place].focus();
      };
      const order = each === column && { "aria-sort": sign > 0 ? "ascending" : "descending" };
      return html("th", { scope: "col", ...style(each), ...order }, button(each.title, sort));
    };
    const line = (row) => html("tr", {}, this.columns.map((each) => html("td", style(each), (each.cell ?? each.value)(row))));
    const rest = rows.length - most;
    const { scrollTop } = this.element;
    put(
      this.element,
      html("table", {}, html("thead", {}, html("tr", {}, this.columns.map(heading))), html("tbody", {}, listed.slice(0, most).map(line))),
      rest > 0 && button(`Show more of the other ${counted(rest, "row")}`, () => this.show(rows, 4 * most), { class: "link" }),
    );
    this.element.scrollTop = scrollTop;
  }
}

export function table(columns, rows) {
  const element = html("div", { class: "scroll", tabindex: 0 });
  new Table(element, columns).show(rows);
  return element;
}
