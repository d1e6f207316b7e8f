// A result in plain words.

import { capital, counted, html, listing } from "../dom.js";
import { prose } from "../form/messages.js";

const MOST_SUSPECTS = 5;
const SUSPECT_SCORE = 0.5;

/** The observed nodes that seem to have a hidden neighbour, the likeliest first. */
function suspects({ nodes, hidden: { evidence, scores } }) {
  if (!scores || !["strong", "weak"].includes(evidence)) return [];
  return [...nodes.keys()].filter((index) => scores[index] >= SUSPECT_SCORE).sort((a, b) => scores[b] - scores[a]);
}

export function qualityInWords({ verdict, expected_f: expected, reasons }) {
  const meaning = "F is 1 if every true edge is found and no false one, and 0 if none is found.";
  return [
    html("strong", {}, `${capital(verdict)} quality.`),
    " ",
    html("span", { title: meaning }, `The edges as learned are expected to score an F of ${expected.toFixed(2)} out of 1 against the true graph.`),
    reasons.length > 0 && html("ul", {}, reasons.map((reason) => html("li", {}, prose(reason)))),
  ];
}

export function edgeInWords({ source, target, leader, lag }) {
  if (leader == null) return `${source} – ${target}`;
  return `${leader} leads ${leader === source ? target : source}${lag ? ` by ${counted(lag, "row")}` : ""}`;
}

export function evidenceInWords(result) {
  const { evidence, count } = result.hidden;
  const what = count ? counted(count, "hidden node") : "hidden nodes";
  const [verdict, meaning] = {
    strong: [`Strong evidence of ${what}.`, "That model fits down to sampling noise, and one with none does not."],
    weak: [`Weak evidence of ${what}.`, "Treat it as a lead to check, not as a finding."],
    none: ["No evidence of hidden nodes.", "That does not prove that there are none."],
    not_identifiable: ["No verdict on hidden nodes.", `The method ${result.method} cannot tell whether there are any.`],
  }[evidence];
  const names = suspects(result).map((index) => result.nodes[index]);
  const neighbours = names.length > 0 && ` Likely neighbours: ${listing(names, MOST_SUSPECTS)}.`;
  return [html("strong", {}, verdict), ` ${meaning}`, neighbours];
}

export function againstTruth(truth, found) {
  const key = (pair) => JSON.stringify([...pair].sort());
  const real = new Set(truth.edges.map(key));
  const right = found.filter((pair) => real.has(key(pair))).length;
  return [
    html("strong", {}, "Against the simulation's true graph: "),
    `${right} of its ${real.size} edges found, and ${counted(found.length - right, "false one")}. `,
    `Its hidden node is linked to ${truth.hidden_neighbours.join(", ")}.`,
  ];
}
