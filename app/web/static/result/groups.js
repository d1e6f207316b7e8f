// Each group's graph, side by side on the main picture's layout, and the pairs that differ.

import { $, button, counted, figure, hint, html, put, shorten, svg } from "../dom.js";
import { table } from "../table.js";
import { linesOf } from "./explorer.js";
import { GraphView } from "./graph.js";
import { heatCell } from "./heatmap.js";
import { edgeInWords } from "./words.js";

const GROUPS_AT_A_TIME = 12;
const KEY = { differs: "An edge in some groups only", absent: "No edge in this group", varies: "In all, but differs in strength" };

const keyOf = ({ source, target }) => JSON.stringify([source, target].sort());

/** Returns a function that makes the pictures follow an `Explorer`'s part and pick. */
export function showGroups({ groups, differences }, signal) {
  $("#groups").hidden = !groups;
  if (!groups) return () => {};
  differences ??= [];
  const pairsOf = new Map(groups.map((group) => [group, new Set(group.edges.map(keyOf))]));
  const marks = new Map(differences.map(keyOf).map((key) => [key, groups.every((group) => pairsOf.get(group).has(key)) ? "varies" : "differs"]));
  const views = [];
  const grid = html("div", { class: "multiples" });
  let explorer, spots;

  function fill({ view, group }) {
    const present = group.edges.map((edge) => ({ ...edge, mark: marks.get(keyOf(edge)) })).sort((p, q) => q.strength - p.strength);
    const absent = differences.filter((pair) => !pairsOf.get(group).has(keyOf(pair))).map(({ source, target }) => ({ source, target, strength: 0, mark: "absent" }));
    view.setNodes(explorer.graph.nodes.filter(({ hidden }) => !hidden).map((node) => ({ ...node, suspect: false })));
    view.setLinks(linesOf([...present, ...absent], explorer.spotOf), []);
  }

  function addPictures() {
    for (const group of groups.slice(views.length, views.length + GROUPS_AT_A_TIME)) {
      const picture = svg("svg", { class: "graph", role: "img", "aria-label": `The graph of ${group.name}` });
      const size = html("span", { class: "hint" }, `${counted(group.n_samples, "sample")}, ${counted(group.edges.length, "edge")}`);
      grid.append(html("figure", {}, html("figcaption", {}, html("h3", {}, shorten(group.name, 60)), size), html("div", { class: "stage" }, picture)));
      const view = new GraphView(picture, signal);
      view.onPick = (spot) => explorer.pick(explorer.spots[spot]?.index ?? null);
      views.push({ view, group });
      fill(views.at(-1));
    }
    more.hidden = views.length === groups.length;
  }

  const more = button("Show more groups", addPictures, { class: "link" });
  const columns = [
    { title: "Pair", value: edgeInWords },
    { title: "q-value", numeric: true, value: ({ q_value: q }) => q, cell: ({ q_value: q }) => figure(q) },
    ...groups.map(({ name }, place) => ({
      title: shorten(name, 24),
      numeric: true,
      value: ({ strengths }) => strengths[place],
      cell: ({ strengths }) => heatCell(strengths[place]),
    })),
  ];
  const found = differences.length ? `${counted(differences.length, "pair")} differ${differences.length === 1 ? "s" : ""}` : "no pair is shown to differ";
  put(
    $("#groups"),
    html("h2", {}, `${counted(groups.length, "group")}: ${found}`),
    differences.length > 0 && html("p", { class: "legend hint" }, Object.entries(KEY).map(([mark, text]) => html("span", { class: mark }, text))),
    grid,
    more,
    differences.length > 0 && [
      table(columns, differences),
      hint("The pair's partial correlation in each group. The q-value is the share of false findings to expect among the pairs that are at least as clear."),
    ],
  );
  return (latest) => {
    explorer = latest;
    if (!views.length) addPictures();
    else if (spots !== explorer.spots) views.forEach(fill);
    spots = explorer.spots;
    for (const { view } of views) view.pick(explorer.spotOf.get(explorer.result.nodes[explorer.picked]) ?? null);
  };
}
