// The graph's card: which part is shown, where its edges are cut, and which node is picked. The address holds all three.

import { layoutOf } from "../api.js";
import { $, button, counted, figure, html, put, shorten } from "../dom.js";
import { problem } from "../form/messages.js";
import { expectedF, measuresOf, positionsOf } from "./cut.js";
import { finder } from "./find.js";
import { GraphView, MOST_LINES } from "./graph.js";

const CROWDED = 60;
// A browser redraws this many nodes as fast as the pointer moves. Of a larger graph, a part is shown.
const MOST_NODES = 1000;
const NODES_IN_A_PART = 300;
const MOST_SUGGESTED = 20;
const MOST_NEIGHBOURS = 60;
const TYPING_PAUSE_MS = 300;
const ZOOM_STEP = 1.6;

/** The query for the picture that is shown first, in a shape that suits the screen. */
export function firstPicture({ nodes, quality }) {
  const height = nodes.length > CROWDED ? Math.max(480, innerHeight - (quality ? 340 : 240)) : Math.max(400, innerHeight - 400);
  const aspect = Math.max(0.45, Math.min(1.6, height / $("#output").clientWidth)).toFixed(2);
  return { aspect, ...(nodes.length > MOST_NODES && { max_nodes: NODES_IN_A_PART }) };
}

/** Edges as a `GraphView` takes them, less those that leave the picture. `spotOf` takes a name to its place there. */
export const linesOf = (edges, spotOf) =>
  edges
    .filter(({ source, target }) => spotOf.has(source) && spotOf.has(target))
    .map(({ source, target, leader, weight, strength, confidence, probability, mark }) => {
      const [a, b] = (leader === target ? [target, source] : [source, target]).map((name) => spotOf.get(name));
      return { a, b, weight, strength, mark, leads: leader != null, certainty: confidence ?? probability };
    });

export class Explorer {
  /** The index of a node. Hidden nodes follow the observed ones. */
  picked = null;
  loading = new AbortController();

  /** `onChange` gets this. `signal` ends with the page's interest in this job. */
  constructor({ id, result, widest, picture, spots }, signal, onChange) {
    Object.assign(this, { id, result, widest, onChange, graph: new GraphView($("#graph"), signal) });
    signal.addEventListener("abort", () => {
      clearTimeout(this.typing);
      this.loading.abort();
    });
    const { nodes, hidden } = result;
    const hiddenCount = hidden.links.reduce((most, link) => Math.max(most, link.hidden + 1), 0);
    this.names = [...nodes, ...Array.from({ length: hiddenCount }, (_, index) => `hidden ${index}`)];
    this.place = new Map(nodes.map((name, index) => [name, index]));
    this.partial = nodes.length > MOST_NODES;
    this.matching = finder(this.names);
    const measures = measuresOf(result);
    put($("#measure"), measures.map((name) => new Option(name)));
    $("#measure").disabled = measures.length === 1;
    $("#find").value = "";
    put($("#found"));
    this.listen();
    this.setPicture(picture, spots);
    this.recall(measures);
  }

  listen() {
    const saving = (act) => (event) => {
      act(event);
      this.save();
    };
    $("#measure").onchange = saving(() => this.chooseMeasure());
    $("#cut").oninput = ({ target }) => this.slide(target.valueAsNumber - 1);
    $("#cut").onchange = () => this.save();
    $("#cut-reset").onclick = saving(() => this.slide(this.slider.start));
    $("#find").oninput = ({ target }) => this.find(target.value);
    $("#part button").onclick = () => this.pick(null);
    $("#zoom-in").onclick = () => this.graph.zoomBy(ZOOM_STEP);
    $("#zoom-out").onclick = () => this.graph.zoomBy(1 / ZOOM_STEP);
    // In a neighbourhood, a stray click must not lose the way.
    this.graph.onPick = (spot) => (spot !== null || !this.partial) && this.pick(this.spots[spot]?.index ?? null, { center: false });
  }

  save() {
    const query = { ...this.cut.query };
    if ($("#measure").selectedIndex) query.by = $("#measure").value;
    if (this.picked !== null) query.node = this.names[this.picked];
    history.replaceState(null, "", `?${new URLSearchParams({ ...query, job: this.id })}`);
    $("#job-link").href = location.href;
  }

  recall(measures) {
    const asked = new URLSearchParams(location.search);
    $("#measure").value = measures.includes(asked.get("by")) ? asked.get("by") : measures[0];
    this.chooseMeasure(({ query }) => Object.entries(query).some(([name, value]) => asked.get(name) === String(value)));
    const picked = this.names.indexOf(asked.get("node"));
    if (picked >= 0) this.pick(picked);
    else this.save();
  }

  chooseMeasure(isWanted = () => false) {
    this.measure = $("#measure").value;
    const { positions, start } = (this.slider = positionsOf(this.result, this.widest, this.measure));
    Object.assign($("#cut"), { max: positions.length, disabled: positions.length === 1 });
    const wanted = positions.findIndex(isWanted);
    this.slide(wanted < 0 ? start : wanted);
  }

  slide(position) {
    $("#cut").value = position + 1;
    this.cut = this.slider.positions[position];
    this.edges = [...this.cut.edges()].sort((p, q) => q.strength - p.strength);
    $("#cut-value").textContent = this.cut.words;
    $("#cut-quality").textContent = this.result.quality ? `expected F ${expectedF(this.result, this.edges).toFixed(2)}` : "";
    $("#cut").setAttribute("aria-valuetext", `${counted(this.edges.length, "edge")}, ${this.cut.words}`);
    $("#cut-reset").disabled = position === this.slider.start;
    this.draw();
  }

  find(text) {
    const matches = text.trim() ? this.matching(text) : null;
    put($("#node-names"), matches?.slice(0, MOST_SUGGESTED).map((index) => new Option(this.names[index])));
    const several = matches?.length > 1 && `${counted(matches.length, "name")} match. This is the first.`;
    put($("#found"), matches?.length === 0 ? `No node has a name like “${shorten(text.trim(), 40)}”.` : several);
    $("#find").setAttribute("aria-invalid", matches?.length === 0);
    clearTimeout(this.typing);
    if (matches?.length === 0 && this.partial) return;
    const pick = () => this.pick(matches?.[0] ?? null, { typed: true });
    if (this.partial) this.typing = setTimeout(pick, TYPING_PAUSE_MS);
    else pick();
  }

  /** Of a large graph, it also fetches the node's neighbourhood, or with no node the strongest part. */
  async pick(index, { center = true, typed = false } = {}) {
    if (!typed) {
      $("#find").value = "";
      $("#find").removeAttribute("aria-invalid");
      put($("#found"));
    }
    this.picked = index;
    this.save();
    this.draw({ center });
    if (!this.partial || index >= this.result.nodes.length) return;
    this.loading.abort();
    const { signal } = (this.loading = new AbortController());
    const { node, ...whole } = this.picture;
    const picture = index === null ? whole : { ...whole, node: this.names[index] };
    put($("#part span"), "Drawing…");
    try {
      this.setPicture(picture, await layoutOf(this.id, picture, signal));
      this.draw();
    } catch (error) {
      if (!signal.aborted) put($("#part span"), problem(error.message));
    }
  }

  setPicture(picture, spots) {
    const observed = spots.filter(({ index }) => index < this.result.nodes.length);
    Object.assign(this, { picture, spots, spotOf: new Map(observed.map(({ index }, spot) => [this.names[index], spot])) });
    $("#result").style.setProperty("--aspect", picture.aspect);
    this.graph.setNodes(spots.map((node, spot) => ({ ...node, name: this.names[node.index], hidden: spot >= observed.length })));
    $("#part").hidden = !this.partial;
    $("#part button").hidden = picture.node === undefined;
    $("#part span").textContent =
      picture.node === undefined
        ? `The ${counted(observed.length, "node")} at and around the strongest edges. Click a node, or find it by name, for its neighbourhood.`
        : `${shorten(picture.node, 60)}, and ${counted(observed.length - 1, "node")} within two edges of it.`;
  }

  draw(how) {
    const { graph, result } = this;
    const spotAt = new Map(this.spots.map(({ index }, spot) => [index, spot]));
    const edges = linesOf(this.edges, this.spotOf);
    const links = result.hidden.links
      .filter(({ node }) => this.spotOf.has(node))
      .map(({ node, hidden, weight, confidence }) => ({ a: this.spotOf.get(node), b: spotAt.get(result.nodes.length + hidden), weight, certainty: confidence }));
    graph.picked = spotAt.get(this.picked) ?? null;
    // First, since its list takes room from the graph.
    this.showNeighbours();
    graph.setLinks(edges, links);
    if (how?.center && this.spots.length > CROWDED) graph.zoomToNeighbours();
    else if (how?.center) graph.pick(graph.picked, how);

    const key = (style, text) => html("span", { class: style }, text);
    const thinned = graph.links.some(({ minor }) => minor);
    const resampled = result.edges.some(({ confidence }) => confidence != null);
    put(
      $("#legend"),
      key("edge", edges.length > MOST_LINES ? `The strongest ${counted(MOST_LINES, "edge")}` : "Edge, thicker if stronger"),
      edges.some(({ certainty }) => (certainty ?? 1) < 1) && key("unsure", resampled ? "Fainter if fewer refits have it" : "Fainter if less probable"),
      [...edges, ...links].some(({ weight }) => weight < 0) && key("negative", "Negative"),
      edges.some(({ leads }) => leads) && key("arrow", "From the node that leads"),
      links.length > 0 && key("hidden-link", thinned ? "A hidden node's strongest links" : "Link to a hidden node"),
      this.spots.some(({ suspect }) => suspect) && key("suspect", "Likely has a hidden neighbour"),
      this.spots.length > CROWDED && html("span", {}, "Zoom in for more names, or pick a node for its neighbours."),
    );
    this.onChange(this);
  }

  /** The edges of the picked node, or all. */
  get edgesInFocus() {
    const name = this.result.nodes[this.picked];
    return name === undefined ? this.edges : this.edges.filter(({ source, target }) => source === name || target === name);
  }

  showNeighbours() {
    const { picked, names, measure, result: { nodes, hidden } } = this;
    $("#picked").hidden = picked === null;
    if (picked === null) return;
    const linked = (picked < nodes.length ? this.edgesInFocus : [])
      .map((edge) => [this.place.get(edge.source === names[picked] ? edge.target : edge.source), edge[measure]])
      .sort((p, q) => q[1] - p[1]);
    const ends = (link) => [this.place.get(link.node), nodes.length + link.hidden];
    const links = hidden.links.filter((link) => ends(link).includes(picked)).map((link) => [ends(link).find((end) => end !== picked), link.weight]);
    const chips = (title, pairs, shown, most = MOST_NEIGHBOURS) => {
      const chip = ([index, value]) => html("li", {}, button([html("span", {}, names[index]), " ", html("span", { class: "hint" }, value != null && shown(value))], () => this.pick(index)));
      const more = ({ target }) => target.closest("div").replaceWith(chips(title, pairs, shown, Infinity));
      const rest = pairs.length > most && html("li", {}, button(`and ${pairs.length - most} more`, more, { class: "link" }));
      return pairs.length > 0 && html("div", {}, html("span", { class: "hint" }, title), html("ul", {}, pairs.slice(0, most).map(chip), rest));
    };
    put(
      $("#picked"),
      html("div", { class: "spread" }, html("h3", {}, names[picked]), button("Show all", () => this.pick(null), { class: "link" })),
      chips(`${counted(linked.length, "neighbour")}, with the ${measure} of each edge`, linked, (value) => value.toFixed(2)),
      chips(`${counted(links.length, "hidden link")}, with the weight of each`, links, figure),
      linked.length + links.length === 0 && html("span", { class: "hint" }, "It has no edges at this cut."),
    );
  }
}
