// The positions of the slider. Each gives another graph, and has the query that makes the server cut alike.

import { json, resultPath } from "../api.js";
import { figure } from "../dom.js";

const PAIRS_PER_NODE = 15;
const MOST_PAIRS = 20_000;

/** The fields that these edges can be cut by, the most telling first. */
export function measuresOf({ edges, runners_up: runnersUp }) {
  const varies = (name) => new Set([...edges, ...runnersUp].map((edge) => edge[name])).size > 1;
  const has = (name) => edges.some((edge) => edge[name] != null);
  return [varies("probability") && "probability", has("confidence") && "confidence", "strength"].filter(Boolean);
}

/** As the server scores a cut: twice the expected hits, over the edges kept and the true edges expected. */
export function expectedF({ quality, edges: learned }, edges) {
  if (edges.length === learned.length) return quality.expected_f;
  const hits = edges.reduce((sum, { probability }) => sum + probability, 0);
  return Math.min(1, (2 * hits) / (edges.length + quality.expected_edges));
}

/** The result under a far lower cut on the weights, as the server describes it. With probabilities, there is no need. */
export function widestCut(id, { nodes, edges, runners_up: runnersUp }, signal) {
  if (runnersUp.length || edges[0]?.probability != null || edges.length >= MOST_PAIRS) return { edges: [] };
  const top = Math.min(MOST_PAIRS, Math.max(2 * edges.length, PAIRS_PER_NODE * nodes.length));
  return json(resultPath(id, { matrices: false, top }), { signal });
}

/** From fewest edges to most, {query, words, edges()}. At `start` are the result's own. No cut drops a known edge. */
export function positionsOf(result, widest, measure) {
  const pool = measure === "probability" ? [...result.edges, ...result.runners_up] : result.edges;
  const levels = (pairs, size) => [...new Set(pairs.filter(({ known }) => !known).map(size))].sort((p, q) => q - p);
  const floors = levels(pool, (edge) => edge[measure] ?? 0).map((least) => ({
    query: { [`min_${measure}`]: least },
    words: `${measure} from ${figure(least)}`,
    edges: () => pool.filter((edge) => edge.known || (edge[measure] ?? 0) >= least),
    least,
  }));
  const size = ({ weight }) => Math.abs(weight);
  const lighter = measure === "strength" ? levels(widest.edges, size).filter((weight) => weight <= result.threshold) : [];
  const thresholds = (lighter.length ? [...lighter.slice(1), widest.threshold] : []).filter((threshold, step) => threshold < lighter[step]).map((threshold) => ({
    query: { threshold },
    words: `weights above ${figure(threshold)}`,
    edges: () => widest.edges.filter((edge) => edge.known || size(edge) > threshold),
  }));
  // The floor that gives as many edges as the result has makes way for the result itself.
  const ranked = pool.filter(({ known }) => !known).map((edge) => edge[measure] ?? 0).sort((p, q) => q - p);
  const count = result.edges.filter(({ known }) => !known).length;
  const [last, next] = [ranked[count - 1] ?? Infinity, ranked[count] ?? -Infinity];
  const fewer = floors.filter(({ least }) => least > last);
  const learned = { query: {}, words: "as it was learned", edges: () => result.edges };
  return { positions: [...fewer, learned, ...floors.filter(({ least }) => least <= next), ...thresholds], start: fewer.length };
}
