// The graph's card: which part is shown, where its edges are cut, and whether by their confidence.

import { positions } from "./api.js";
import { slider } from "./cut.js";
import { $, counted, html, problem, put, shorten } from "./dom.js";
import { GraphView, MOST_LINES } from "./graph.js";
import { suspects } from "./words.js";

const CROWDED = 60;
// A browser redraws this many nodes as fast as the pointer moves. Of a larger graph, a part is shown.
const MOST_NODES = 1000;
const NODES_IN_A_PART = 300;
const MOST_SUGGESTED = 20;
const TYPING_PAUSE_MS = 300;
const ZOOM_STEP = 1.6;
const graph = new GraphView($("#graph"));

/** The query for the part that is shown first. */
export const firstPart = ({ nodes }) => (nodes.length > MOST_NODES ? { max_nodes: NODES_IN_A_PART } : {});

export class Explorer {
  part = {};
  loading = new AbortController();

  /** `onChange` gets the cut, and the part's query. `signal` ends with the page's interest in this job. */
  constructor({ id, result }, spots, signal, onChange) {
    Object.assign(this, { id, result, onChange });
    signal.addEventListener("abort", () => {
      clearTimeout(this.typing);
      this.loading.abort();
    });
    const { nodes, hidden, edges } = result;
    this.place = new Map(nodes.map((name, index) => [name, index]));
    this.partial = nodes.length > MOST_NODES;
    this.suspected = new Set(suspects(result));
    this.links = hidden.links.map((link) => ({ ...link, a: this.place.get(link.node), b: nodes.length + link.hidden }));
    const measured = [...edges, ...hidden.links].some(({ confidence }) => confidence != null);
    Object.assign($("#by-confidence"), { checked: measured, onchange: () => this.chooseMeasure() });
    $("#confidence-switch").hidden = !measured;
    $("#cut").oninput = ({ target }) => this.slide(target.valueAsNumber);
    $("#cut-reset").onclick = () => this.slide(this.slider.start);
    $("#find").value = "";
    $("#find").oninput = ({ target }) => this.find(target.value);
    $("#part button").onclick = () => this.find(($("#find").value = ""));
    put($("#node-names"));
    graph.onPick = (spot) => this.partial && spot !== null && this.shown[spot] < nodes.length && this.open(nodes[this.shown[spot]]);
    this.setPart(firstPart(result), spots);
    this.chooseMeasure();
  }

  chooseMeasure() {
    this.byConfidence = $("#by-confidence").checked;
    this.slider = slider(this.result, this.place, this.byConfidence ? "confidence" : "strength");
    Object.assign($("#cut"), { min: this.slider.least, max: this.slider.most });
    this.slide(this.slider.start);
  }

  slide(count) {
    $("#cut").value = count;
    this.cut = this.slider.at(count);
    $("#cut-value").textContent = this.cut.words;
    $("#cut-reset").disabled = count === this.slider.start;
    this.draw();
  }

  find(text) {
    const lowered = text.toLowerCase();
    const matches = text ? this.result.nodes.filter((name) => name.toLowerCase().includes(lowered)) : [];
    put($("#node-names"), matches.slice(0, MOST_SUGGESTED).map((name) => new Option(name)));
    const name = text && this.place.has(text) ? text : (matches.find((match) => match.length === text.length) ?? matches[0]);
    const unknown = text !== "" && name === undefined;
    $("#find").setAttribute("aria-invalid", unknown);
    clearTimeout(this.typing);
    if (!this.partial) graph.pick(this.spotOf.get(this.place.get(name)) ?? null, { center: true });
    else if (!unknown) this.typing = setTimeout(() => this.open(name), TYPING_PAUSE_MS);
  }

  /** A node's neighbourhood, or with no name the strongest part. */
  async open(node) {
    this.loading.abort();
    this.loading = new AbortController();
    const { signal } = this.loading;
    const part = { ...firstPart(this.result), ...(node !== undefined && { node }) };
    put($("#part span"), "Drawing…");
    try {
      this.setPart(part, await positions(this.id, part, signal));
      this.draw();
    } catch (error) {
      if (!signal.aborted) put($("#part span"), problem(error.message));
    }
  }

  setPart(part, spots) {
    const { nodes } = this.result;
    this.part = part;
    this.shown = spots.map(({ index }) => index);
    this.spotOf = new Map(this.shown.map((index, spot) => [index, spot]));
    const describe = ({ index, at }) =>
      index < nodes.length
        ? { at, name: nodes[index], suspect: this.suspected.has(index), central: nodes[index] === part.node }
        : { at, name: `hidden ${index - nodes.length}`, hidden: true };
    graph.setNodes(spots.map(describe));
    const observed = this.shown.filter((index) => index < nodes.length).length;
    $("#stage-box").classList.toggle("crowded", observed > CROWDED);
    $("#part").hidden = !this.partial;
    $("#part button").hidden = part.node === undefined;
    $("#part span").textContent =
      part.node === undefined
        ? `The ${counted(observed, "node")} at and around the strongest edges. Click a node, or find it by name, for its neighbourhood.`
        : `${shorten(part.node, 60)}, and ${counted(observed - 1, "node")} within two edges of it.`;
  }

  draw() {
    const { spotOf, byConfidence } = this;
    const inPart = (links) =>
      links
        .filter(({ a, b }) => spotOf.has(a) && spotOf.has(b))
        .map(({ a, b, weight, strength, leader, confidence }) => {
          const [from, to] = leader === b ? [b, a] : [a, b];
          const sure = byConfidence ? confidence : null;
          return { a: spotOf.get(from), b: spotOf.get(to), weight, strength, leads: leader !== undefined, confidence: sure };
        });
    const [edges, links] = [inPart(this.cut.edges), inPart(this.links)];
    graph.setLinks(edges, links);

    const key = (style, text) => html("span", { class: style }, text);
    const thinned = graph.links.some(({ minor }) => minor);
    put(
      $("#legend"),
      key("edge", edges.length > MOST_LINES ? `The strongest ${counted(MOST_LINES, "edge")}` : "Edge, thicker if stronger"),
      edges.some(({ weight }) => weight < 0) && key("negative", "Negative weight"),
      edges.some(({ leads }) => leads) && key("arrow", "From the node that leads"),
      byConfidence && key("unsure", "Fainter if fewer refits have it"),
      links.length > 0 && key("hidden-link", thinned ? "A hidden node's strongest links" : "Link to an inferred hidden node"),
      this.shown.some((index) => this.suspected.has(index)) && key("suspect", "Likely has a hidden neighbour"),
      this.shown.length > CROWDED && html("span", {}, "Zoom in for more names, or point at a node for its neighbours."),
    );
    this.onChange(this.cut, this.part);
  }
}

$("#zoom-in").onclick = () => graph.zoomBy(ZOOM_STEP);
$("#zoom-out").onclick = () => graph.zoomBy(1 / ZOOM_STEP);
