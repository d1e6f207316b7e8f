// The pairs of nodes that the slider can turn into edges, and the query that makes a download agree with it.

import { figure } from "./dom.js";

// Relative to the largest weight: what an iterative solver leaves of a zero.
const NUMERICAL_ZERO = 1e-6;
const PAIRS_PER_NODE = 15;

/**
 * The slider over a measure, `strength` or `confidence`. At `start` it has the result's own edges. Below that it drops
 * those with the least of the measure, and above it adds the heaviest pairs that the solve cut.
 */
export function slider(result, place, measure) {
  const edges = result.edges
    .map((edge) => ({ ...edge, a: place.get(edge.source), b: place.get(edge.target), leader: place.get(edge.leader) }))
    .sort((p, q) => q.strength - p.strength);
  const ranked = edges.map((edge) => edge[measure]).sort((p, q) => q - p);
  const { spare, floor } = measure === "strength" && result.gso ? sparePairs(result, edges) : { spare: [] };

  function at(count) {
    if (count === edges.length) return { edges, query: {}, words: "as it was learned" };
    if (count < edges.length) {
      const least = ranked[count - 1];
      const kept = edges.filter((edge) => edge.known || edge[measure] >= least);
      return { edges: kept, query: { [`min_${measure}`]: least }, words: `${measure} from ${figure(least)}` };
    }
    const next = spare[count - edges.length];
    const threshold = next ? Math.abs(next.weight) : floor;
    const kept = [...edges, ...spare].filter(({ known, weight }) => known || Math.abs(weight) > threshold);
    return { edges: kept.sort((p, q) => q.strength - p.strength), query: { threshold }, words: `weights above ${figure(threshold)}` };
  }
  return { at, start: edges.length, least: Math.min(1, edges.length), most: edges.length + spare.length };
}

/** The pairs that are not edges, heaviest first, and the threshold that lets all of them in. */
function sparePairs({ nodes, gso, gso_type: type, threshold }, edges) {
  const sizes = Float64Array.from(gso.flatMap((row, a) => row.slice(a + 1)), Math.abs).sort().reverse();
  const most = Math.max(2 * edges.length, PAIRS_PER_NODE * nodes.length);
  const floor = Math.min(threshold, Math.max(sizes[most] ?? 0, NUMERICAL_ZERO * sizes[0]));
  const listed = new Set(edges.map(({ a, b }) => a * nodes.length + b));
  const spare = [];
  gso.forEach((row, a) =>
    row.forEach((entry, b) => {
      if (a >= b || Math.abs(entry) <= floor || listed.has(a * nodes.length + b)) return;
      const [weight, scale] = type === "adjacency" ? [entry, sizes[0]] : [-entry, Math.sqrt(gso[a][a] * gso[b][b])];
      spare.push({ a, b, weight, strength: Math.min(1, Math.abs(weight) / scale), confidence: null });
    }),
  );
  return { spare: spare.sort((p, q) => Math.abs(q.weight) - Math.abs(p.weight)), floor };
}
