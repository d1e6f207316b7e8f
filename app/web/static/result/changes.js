// The rows at which the graph changes, on a time line.

import { $, button, figure, hint, html, listing, put, shorten } from "../dom.js";
import { edgeInWords } from "./words.js";

const MOST_NAMED = 12;

export function showChanges({ changes, n_samples: samples }) {
  $("#changes").hidden = !changes;
  if (!changes) return;
  if (!changes.length) return put($("#changes"), html("h2", {}, "No change found"), hint("The data does not show a row at which the graph changes."));
  // Rows count as they were sent, and some may have been dropped.
  const rows = Math.max(samples, changes.at(-1).row + 1);
  const items = changes.map(describe);
  const marker = ({ row }, order) => {
    const mark = button(String(order + 1), () => items[order].focus(), { class: "step", "aria-label": `Change at row ${row}` });
    mark.style.left = `${(100 * row) / rows}%`;
    return mark;
  };
  put(
    $("#changes"),
    html("h2", {}, `The graph changes ${changes.length === 1 ? "once" : `${changes.length} times`}`),
    html("div", { class: "timeline" }, changes.map(marker)),
    html("p", { class: "spread hint" }, html("span", {}, "row 0"), html("span", {}, "last row")),
    html("ol", {}, items),
  );
}

function describe({ row, label, group, p_value: p, added, removed }, order) {
  const where = [label && shorten(label, 40), `row ${row.toLocaleString("en")}`, group && `in ${shorten(group, 40)}`].filter(Boolean);
  const edges = (title, list) => list.length > 0 && html("p", {}, html("span", { class: title.toLowerCase() }, `${title}: `), listing(list.map(edgeInWords), MOST_NAMED));
  return html(
    "li",
    { tabindex: -1 },
    html("h3", {}, html("span", { class: "step" }, String(order + 1)), ` From ${where.join(", ")} `, html("span", { class: "hint" }, `p-value ${figure(p)}`)),
    edges("Added", added),
    edges("Removed", removed),
    added.length + removed.length === 0 && hint("Edges change in strength, and none comes or goes."),
  );
}
