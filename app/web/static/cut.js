// The pairs of nodes that the slider can turn into edges.

// Relative to the largest weight: what an iterative solver leaves of a zero.
const NUMERICAL_ZERO = 1e-6;
const PAIRS_PER_NODE = 15;

/** The pairs, strongest first, and the threshold that lets all of them in. */
export function rankPairs({ nodes, gso, gso_type: type, edges, threshold }) {
  if (!gso) {
    const place = new Map(nodes.map((name, index) => [name, index]));
    const pair = ({ source, target, weight }) => ({ a: place.get(source), b: place.get(target), weight, hidden: false });
    return { pairs: edges.map(pair), floor: threshold };
  }
  const sizes = Float64Array.from(gso.flatMap((row, a) => row.slice(a + 1)), Math.abs).sort().reverse();
  const most = Math.max(2 * edges.length, PAIRS_PER_NODE * nodes.length);
  const floor = Math.min(threshold, Math.max(sizes[most] ?? 0, NUMERICAL_ZERO * sizes[0]));
  const sign = type === "adjacency" ? 1 : -1;
  const pairs = [];
  gso.forEach((row, a) =>
    row.forEach((entry, b) => a < b && Math.abs(entry) > floor && pairs.push({ a, b, weight: sign * entry, hidden: false })),
  );
  return { pairs: pairs.sort((p, q) => Math.abs(q.weight) - Math.abs(p.weight)), floor };
}

/** The cut that keeps the strongest `count` pairs, or fewer if there is a tie. */
export function cutAt({ pairs, floor }, count) {
  const threshold = count < pairs.length ? Math.abs(pairs[count].weight) : floor;
  return { threshold, edges: pairs.filter(({ weight }) => Math.abs(weight) > threshold) };
}
