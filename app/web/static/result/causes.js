// What each hidden node is linked to, as a table of signed numbers that is its own heat map.

import { $, hint, html, put } from "../dom.js";
import { prose } from "../form/messages.js";
import { table } from "../table.js";
import { heatCell } from "./heatmap.js";

export function showCauses({ nodes, hidden: { loadings, correlations, links } }) {
  const rows = loadings?.[0]?.length ? loadings.map((values, index) => ({ name: nodes[index], values })) : linkWeights(links);
  $("#causes").hidden = !rows.length;
  if (!rows.length) return;
  for (const row of rows) {
    const sizes = row.values.map(Math.abs);
    row.size = Math.max(...sizes);
    row.main = row.size ? sizes.indexOf(row.size) : sizes.length;
  }
  // Each hidden node's own nodes stand together, so that the table shows its blocks.
  rows.sort((p, q) => p.main - q.main || q.size - p.size);
  const largest = loadings ? 1 : rows.reduce((most, { size }) => Math.max(most, size), 0);
  const columns = (first, limit) => [
    { title: first, value: ({ name }) => name },
    ...rows[0].values.map((_, hidden) => ({
      title: `hidden ${hidden}`,
      numeric: true,
      value: ({ values }) => Math.abs(values[hidden]),
      cell: ({ values }) => heatCell(values[hidden], limit),
    })),
  ];
  const about = loadings
    ? "Loadings: by how many standard deviations a node moves when the cause moves by one. The edges are what these causes leave over; for the graph without them, set `max_hidden` to 0."
    : "The weight of each link.";
  const among = correlations?.map((values, hidden) => ({ name: `hidden ${hidden}`, values }));
  put(
    $("#causes"),
    html("div", {}, html("h2", {}, loadings ? "Hidden causes" : "Links to hidden nodes"), hint(prose(about))),
    html("div", { class: "tables" }, table(columns("Node", largest), rows), among?.length > 1 && table(columns("Correlation", 1), among)),
  );
}

function linkWeights(links) {
  const count = links.reduce((most, { hidden }) => Math.max(most, hidden + 1), 0);
  const rows = new Map(links.map(({ node }) => [node, { name: node, values: Array(count).fill(0) }]));
  for (const { node, hidden, weight } of links) rows.get(node).values[hidden] = weight;
  return [...rows.values()];
}
