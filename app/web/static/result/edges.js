// The table of edges. Its columns are whatever numbers the edges have.

import { $, capital, counted, figure, html, shorten } from "../dom.js";
import { Table } from "../table.js";
import { edgeInWords } from "./words.js";

const FIRST = ["probability", "confidence", "strength"];
const IN_WORDS = ["lag"];

/** A function that lists an `Explorer`'s edges, in the order that the user last chose. */
export function edgeTable(result, widest) {
  const all = [...result.edges, ...result.runners_up, ...widest.edges];
  const names = [...new Set([...FIRST, ...Object.keys(all[0] ?? {})])];
  const numeric = names.filter((name) => !IN_WORDS.includes(name) && all.some((edge) => typeof edge[name] === "number"));
  const column = (name) => ({
    title: capital(name),
    numeric: true,
    value: (edge) => (edge[name] == null ? null : Math.abs(edge[name])),
    // A pair that was not fitted has no weight to show.
    cell: (edge) =>
      edge[name] == null || (!edge.weight && ["weight", "strength"].includes(name)) ? "–" : FIRST.includes(name) ? edge[name].toFixed(2) : figure(edge[name]),
  });
  const learned = new Set(result.edges.map(edgeInWords));
  const badge = (edge) => (edge.known ? "known" : !learned.has(edgeInWords(edge)) && "added by the cut");
  const pair = { title: "Edge", value: edgeInWords, cell: (edge) => [edgeInWords(edge), badge(edge) && html("span", { class: "badge" }, badge(edge))] };
  const table = new Table($("#edges"), [pair, ...numeric.map(column)]);
  return ({ edgesInFocus: edges, picked, measure }) => {
    const name = result.nodes[picked];
    $("#edges-title").textContent = counted(edges.length, "edge") + (name === undefined ? "" : ` at “${shorten(name, 60)}”`);
    table.show([...edges].sort((p, q) => q[measure] - p[measure]));
  };
}
