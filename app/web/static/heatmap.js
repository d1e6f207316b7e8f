// A matrix as a picture, blue above zero and red below.

import { figure, html, shorten } from "./dom.js";

const SIZE = 1000;
const MOST_LABELLED = 40;
const BLUE = [47, 109, 179];
const RED = [194, 64, 58];

export function heatMap(title, about, matrix, names) {
  const count = names.length;
  const largest = colourLimit(matrix);
  const canvas = html("canvas", { width: SIZE, height: SIZE, role: "img", "aria-label": `Heat map of ${title}` });
  const context = canvas.getContext("2d");
  const margin = count <= MOST_LABELLED ? drawNames(context, names) : 0;
  context.imageSmoothingEnabled = count > SIZE;
  context.drawImage(cells(matrix, largest), margin, margin, SIZE - margin, SIZE - margin);
  context.strokeStyle = "#c3ccd6";
  context.lineWidth = 2;
  context.strokeRect(margin + 1, margin + 1, SIZE - margin - 2, SIZE - margin - 2);

  const readout = html("output", { class: "hint" }, "Point at a cell to see its value.");
  canvas.onpointermove = canvas.onpointerdown = ({ offsetX, offsetY }) => {
    const cell = (offset) => Math.floor((((offset * SIZE) / canvas.clientWidth - margin) * count) / (SIZE - margin));
    const [row, column] = [cell(offsetY), cell(offsetX)];
    const value = matrix[row]?.[column];
    if (value !== undefined) readout.textContent = `${names[row]}, ${names[column]}: ${figure(value)}`;
  };
  const caption = html("figcaption", {}, html("h3", {}, title), html("p", { class: "hint" }, about));
  const scale = html("div", { class: "scale hint" }, figure(-largest), html("i"), figure(largest));
  return html("figure", {}, caption, canvas, largest > 0 && scale, readout);
}

/** Off the diagonal if possible: a Laplacian's diagonal would wash out all the rest. */
function colourLimit(matrix) {
  const largest = [0, 0];
  matrix.forEach((row, i) => row.forEach((value, j) => (largest[+(i === j)] = Math.max(largest[+(i === j)], Math.abs(value)))));
  return largest[0] || largest[1];
}

function cells(matrix, largest) {
  const count = matrix.length;
  const image = new ImageData(count, count);
  image.data.fill(255);
  matrix.forEach((row, i) =>
    row.forEach((value, j) => {
      if (!value) return;
      const [share, colour] = [Math.min(1, Math.abs(value) / largest), value > 0 ? BLUE : RED];
      for (let part = 0; part < 3; part++) image.data[4 * (i * count + j) + part] = 255 + share * (colour[part] - 255);
    }),
  );
  const canvas = html("canvas", { width: count, height: count });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

/** Returns the margin that the names take. */
function drawNames(context, names) {
  const labels = names.map((name) => shorten(name, 12));
  context.font = `${Math.min(24, 740 / names.length)}px ${getComputedStyle(document.body).fontFamily}`;
  const margin = Math.ceil(Math.max(...labels.map((label) => context.measureText(label).width))) + 10;
  Object.assign(context, { fillStyle: "#566373", textBaseline: "middle" });
  labels.forEach((label, index) => {
    const middle = margin + ((index + 0.5) * (SIZE - margin)) / names.length;
    context.textAlign = "right";
    context.fillText(label, margin - 8, middle);
    context.rotate(-Math.PI / 2);
    context.textAlign = "left";
    context.fillText(label, 8 - margin, middle);
    context.resetTransform();
  });
  return margin;
}
