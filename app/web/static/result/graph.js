// Draws the graph, with zoom, and picks out a node's neighbours.

import { put, shorten, svg } from "../dom.js";

const MOST_ZOOM = 16;
// Nearer than this, too little of the rest is left to tell where a node is.
const MOST_ZOOM_UNASKED = 5;
const LONGEST_FULL_NAME = 60;
const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
// Room for labels between the outermost nodes and the frame, across and down.
const MARGINS = [40, 26];
export const MOST_LINES = 6000;
// A hidden node may reach every node. The rest of its links show when one of their ends is pointed at.
const MOST_LINKS_PER_HIDDEN = 20;

const ruler = document.createElement("canvas").getContext("2d");
const overlap = (a, b) => Math.abs(a.x - b.x) < a.rx + b.rx && Math.abs(a.y - b.y) < a.ry + b.ry;

export class GraphView {
  nodes = [];
  links = [];
  onPick = () => {};

  constructor(element, signal) {
    this.element = element;
    const observer = new ResizeObserver(() => this.draw());
    observer.observe(element.parentElement);
    signal.addEventListener("abort", () => observer.disconnect());
    element.onpointerdown = () => (this.dragged = false);
    element.onpointermove = (event) => this.onMove(event);
    element.onpointerleave = () => this.hover(null);
    element.onclick = (event) => this.dragged || this.onPick(this.nodeAt(event));
    element.onwheel = (event) => {
      // Plain scrolling belongs to the page. A pinch arrives as Ctrl and the wheel.
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoomBy(Math.exp(-Math.max(-30, Math.min(30, event.deltaY)) / 100));
    };
  }

  /** Each node is {name, label, hidden, suspect, at}, with its position in any units. */
  setNodes(nodes) {
    const ranges = [0, 1].map((axis) => nodes.map(({ at }) => at[axis])).map((values) => [Math.min(...values), Math.max(...values)]);
    this.extent = ranges.map(([low, high]) => high - low || 1);
    this.nodes = nodes.map((node) => ({ ...node, at: ranges.map(([low, high], axis) => node.at[axis] - (low + high) / 2) }));
    Object.assign(this, { links: [], zoom: 1, pan: [0, 0], picked: null, hovered: null });
  }

  /**
   * Each is {a, b, weight, certainty}, the strongest first. An edge also has its `strength`, `leads` if a leads b, and
   * may have a `mark`, which is a class for a line behind it. A hidden link has the hidden node as b.
   */
  setLinks(edges, hiddenLinks) {
    const seen = new Map();
    const ranked = hiddenLinks.map((link) => {
      const own = seen.get(link.b) ?? { largest: Math.abs(link.weight), count: 0 };
      seen.set(link.b, own);
      return { ...link, hidden: true, strength: Math.abs(link.weight) / own.largest, minor: ++own.count > MOST_LINKS_PER_HIDDEN };
    });
    this.links = [...edges.slice(0, MOST_LINES), ...ranked];
    this.draw();
  }

  zoomBy(factor) {
    const zoom = Math.max(1, Math.min(MOST_ZOOM, this.zoom * factor));
    this.pan = this.pan.map((shift) => (shift * zoom) / this.zoom);
    this.zoom = zoom;
    this.pick(this.picked, { center: true });
  }

  pick(index, { center = false } = {}) {
    this.picked = index;
    if (center && index !== null) this.pan = this.nodes[index].at.map((offset) => -offset * this.scale());
    this.draw();
  }

  /** With no node picked, it shows the whole. */
  zoomToNeighbours() {
    const { picked, nodes, extent } = this;
    const near = this.links.filter(({ a, b, hidden }) => (a === picked && !hidden) || b === picked).flatMap(({ a, b }) => [a, b]);
    const fits = near.flatMap((index) => extent.map((length, axis) => length / (2 * Math.abs(nodes[index].at[axis] - nodes[picked].at[axis]))));
    this.zoom = picked === null ? 1 : Math.max(1, Math.min(MOST_ZOOM_UNASKED, ...fits));
    this.pick(picked, { center: true });
  }

  /** One factor for both axes, so that the screen has the shape of the server's picture. */
  scale() {
    const { width, height } = this.element.getBoundingClientRect();
    return this.zoom * Math.min(...[width, height].map((size, axis) => (size - 2 * MARGINS[axis]) / this.extent[axis]));
  }

  hover(index) {
    if (index === this.hovered) return;
    this.hovered = index;
    this.draw();
  }

  onMove(event) {
    if (!event.buttons || this.zoom === 1) return event.pointerType === "mouse" && this.hover(this.nodeAt(event));
    this.dragged = true;
    this.pan = [this.pan[0] + event.movementX, this.pan[1] + event.movementY];
    this.draw();
  }

  nodeAt({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    const distances = this.spots.map(({ x, y }) => Math.hypot(left + x - clientX, top + y - clientY));
    const least = Math.min(...distances);
    return least < 14 ? distances.indexOf(least) : null;
  }

  draw() {
    const { width, height } = this.element.getBoundingClientRect();
    if (!width || !this.nodes.length) return;
    const room = this.zoom * Math.sqrt((width * height) / this.nodes.length);
    this.place(width, height, Math.max(2.5, Math.min(8, room / 12)));
    const focus = this.hovered ?? this.picked;
    const touches = (link) => link.a === focus || link.b === focus;
    const near = focus === null ? null : new Set([focus, ...this.links.filter(touches).flatMap(({ a, b }) => [a, b])]);
    const circles = this.nodes.map(({ name, hidden, suspect }, index) => {
      const { x, y, rx } = this.spots[index];
      const classes = [hidden && "hidden-node", suspect && "suspect", index === this.picked && "picked", near && !near.has(index) && "faded"];
      return svg("circle", { cx: x, cy: y, r: rx, class: classes.filter(Boolean).join(" ") }, svg("title", {}, name));
    });
    const drawn = this.links.filter((link) => !link.minor || touches(link));
    // Weakest first, so that the strongest lie on top.
    const lines = drawn.reverse().flatMap((link) => this.line(link, Math.min(1, 0.3 + room / 150), near && !touches(link)));
    this.element.classList.toggle("zoomed", this.zoom > 1);
    put(this.element, lines, circles, this.labels(near, focus, width, height, room < 70 ? 11 : 13));
  }

  place(width, height, radius) {
    const size = [width, height];
    this.pan = this.pan.map((shift, axis) => {
      const most = ((this.zoom - 1) * size[axis]) / 2;
      return Math.max(-most, Math.min(most, shift));
    });
    const scale = this.scale();
    this.spots = this.nodes.map(({ at, hidden }) => {
      const [x, y] = size.map((length, axis) => length / 2 + this.pan[axis] + at[axis] * scale);
      const r = hidden ? radius + 4 : radius;
      return { x, y, rx: r, ry: r };
    });
  }

  line({ a, b, weight, strength, certainty, hidden, leads, mark }, thickness, faded) {
    const [from, to] = [this.spots[a], this.spots[b]];
    const ends = { x1: from.x, y1: from.y, x2: to.x, y2: to.y };
    // Squared, since a pair that half of the refits have is far from half sure.
    const opacity = faded ? 0.05 : certainty == null ? (hidden ? 0.25 : 0.5) + 0.4 * strength : 0.25 + 0.7 * certainty ** 2;
    const sign = weight < 0 ? " negative" : "";
    const width = thickness * (hidden ? 0.8 + strength : 1 + 3.2 * strength);
    const stroke = [
      mark && svg("line", { ...ends, class: faded ? `${mark} faded` : mark }),
      weight !== undefined && svg("line", { ...ends, class: (hidden ? "hidden-link" : "edge") + sign, "stroke-width": width, opacity }),
    ];
    if (!leads) return stroke;
    const length = thickness * (10 + 5 * strength);
    const angle = (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI;
    const transform = `translate(${to.x} ${to.y}) rotate(${angle}) translate(${-to.rx}) scale(${length})`;
    return [stroke, svg("polygon", { points: "0,0 -1,0.4 -1,-0.4", transform, class: `arrow${sign}`, opacity })];
  }

  /** The most telling nodes first, each on a free side. A label that fits nowhere waits for a zoom or a hover. */
  labels(near, focus, width, height, fontSize) {
    ruler.font = `${fontSize}px ${getComputedStyle(this.element).fontFamily}`;
    const rank = this.nodes.map(({ hidden, suspect }, index) => (index === focus || hidden ? 1e6 : suspect ? 1e3 : 0));
    // For each node and each of its sides, how much its links run that way. A corner is a second choice.
    const traffic = this.nodes.map(() => SIDES.map(([dx, dy]) => (dx && dy ? 0.5 : 0)));
    for (const { a, b } of this.links) {
      for (const [from, to] of [[a, b], [b, a]]) {
        const [x, y] = [this.spots[to].x - this.spots[from].x, this.spots[to].y - this.spots[from].y];
        SIDES.forEach(([dx, dy], side) => (traffic[from][side] += Math.max(0, (dx * x + dy * y) / Math.hypot(x, y, 1) / Math.hypot(dx, dy)) ** 2));
        rank[from] += 1;
      }
    }
    const inView = ({ x, y, rx, ry }) => x > rx && x < width - rx && y > ry && y < height - ry;
    const shown = [...(near ?? this.nodes.keys())].filter((index) => inView(this.spots[index]));
    const taken = shown.map((index) => this.spots[index]);
    return shown.sort((a, b) => rank[b] - rank[a]).flatMap((index) => {
      const [node, spot] = [this.nodes[index], this.spots[index]];
      const text = index === focus && ruler.measureText(node.name).width < width - 8 ? shorten(node.name, LONGEST_FULL_NAME) : node.label;
      const [rx, ry] = [ruler.measureText(text).width / 2 + 2, 0.55 * fontSize];
      const boxes = [...SIDES.keys()].sort((a, b) => traffic[index][a] - traffic[index][b]).map((side) => {
        const [dx, dy] = SIDES[side];
        const x = spot.x + dx * (rx + (dy ? 0 : spot.rx + 2));
        return { x: dx ? x : Math.max(rx + 1, Math.min(width - rx - 1, x)), y: spot.y + dy * (ry + spot.ry + 2), rx, ry };
      }).filter(inView);
      const free = boxes.find((candidate) => !taken.some((other) => overlap(candidate, other)));
      const box = free ?? (rank[index] >= 1e6 && boxes[0]);
      if (!box) return [];
      taken.push(box);
      const style = { "font-size": fontSize, class: node.hidden ? "hidden-node" : "" };
      return [svg("text", { x: box.x, y: box.y + 0.35 * fontSize, ...style }, text)];
    });
  }
}
