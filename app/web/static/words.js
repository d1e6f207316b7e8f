// A result in plain words.

import { counted, figure, html, prose, tableRows } from "./dom.js";

const MOST_SUSPECTS = 8;
const SUSPECT_SCORE = 0.5;

/** The observed nodes that seem to have a hidden neighbour, the likeliest first. */
export function suspects({ nodes, hidden: { evidence, scores } }) {
  if (!scores || !["strong", "weak"].includes(evidence)) return [];
  return [...nodes.keys()].filter((index) => scores[index] >= SUSPECT_SCORE).sort((a, b) => scores[b] - scores[a]);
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
  const rest = names.length > MOST_SUSPECTS ? ` and ${(names.length - MOST_SUSPECTS).toLocaleString("en")} more` : "";
  const neighbours = `Likely neighbours: ${names.slice(0, MOST_SUSPECTS).join(", ")}${rest}.`;
  return [html("strong", {}, verdict), ` ${meaning}`, names.length > 0 && html("p", {}, neighbours)];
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

export function howItWasFound({ method, engine, params, preprocess, diagnostics }) {
  const { converged, iterations, candidates, resampling } = diagnostics;
  const refits = resampling ? { refits: resampling.refits, "failed refits": resampling.failed } : {};
  const shown = (value) => (typeof value === "number" && !Number.isInteger(value) ? figure(value) : String(value) || "none");
  const settings = [{ method, engine }, params, preprocess, { converged, iterations }, refits].flatMap(Object.entries);
  const tried = candidates?.map((candidate) => [candidate.method, candidate.status, prose(candidate.reason)]);
  return [
    tried && html("table", {}, tableRows(["Candidate", "Outcome", "Why"], tried)),
    html("table", {}, tableRows(["Setting", "Value"], settings.map(([name, value]) => [name, shown(value)]))),
  ];
}
