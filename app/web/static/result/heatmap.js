// A matrix as a picture, blue above zero and red below.

import { figure, hint, html } from "../dom.js";

const SIZE = 1000;
const MOST_LABELLED = 40;
// A canvas does not follow the theme, so these suit a light and a dark ground.
const [BLUE, RED, GREY] = [[56, 126, 207], [214, 76, 68], "#7b8898"];

/** A table's cell, coloured by its value's share of `largest`. */
export function heatCell(value, largest = 1) {
  if (value == null) return "–";
  const size = largest === 1 ? Math.abs(value).toFixed(2) : figure(Math.abs(value));
  if (!Number(size)) return html("span", { class: "heat hint" }, "0");
  const cell = html("span", { class: value < 0 ? "heat negative" : "heat" }, (value < 0 ? "−" : "+") + size);
  cell.style.setProperty("--share", `${Math.round(70 * Math.min(1, Math.abs(value) / largest))}%`);
  return cell;
}

export function heatMap(title, about, matrix, names, labels) {
  const count = names.length;
  const largest = colourLimit(matrix);
  const canvas = html("canvas", { width: SIZE, height: SIZE, role: "img", "aria-label": `Heat map of ${title}` });
  const context = canvas.getContext("2d");
  const margin = count <= MOST_LABELLED ? drawNames(context, labels) : 0;
  context.imageSmoothingEnabled = count > SIZE;
  context.drawImage(cells(matrix, largest), margin, margin, SIZE - margin, SIZE - margin);
  context.strokeStyle = `${GREY}66`;
  context.lineWidth = 2;
  context.strokeRect(margin + 1, margin + 1, SIZE - margin - 2, SIZE - margin - 2);

  const readout = html("output", { class: "hint" }, "Point at a cell to see its value.");
  canvas.onpointermove = canvas.onpointerdown = ({ offsetX, offsetY }) => {
    const cell = (offset) => Math.floor((((offset * SIZE) / canvas.clientWidth - margin) * count) / (SIZE - margin));
    const [row, column] = [cell(offsetY), cell(offsetX)];
    const value = matrix[row]?.[column];
    if (value !== undefined) readout.textContent = `${names[row]}, ${names[column]}: ${figure(value)}`;
  };
  const caption = html("figcaption", {}, html("h3", {}, title), hint(about));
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
  matrix.forEach((row, i) =>
    row.forEach((value, j) => {
      if (!value) return;
      const [share, colour] = [Math.min(1, Math.abs(value) / largest), value > 0 ? BLUE : RED];
      image.data.set([...colour, 255 * share], 4 * (i * count + j));
    }),
  );
  const canvas = html("canvas", { width: count, height: count });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

/** Returns the margin that the names take. */
function drawNames(context, labels) {
  context.font = `${Math.min(32, 700 / labels.length)}px ${getComputedStyle(document.body).fontFamily}`;
  const margin = Math.ceil(Math.max(...labels.map((label) => context.measureText(label).width))) + 10;
  Object.assign(context, { fillStyle: GREY, textBaseline: "middle" });
  labels.forEach((label, index) => {
    const middle = margin + ((index + 0.5) * (SIZE - margin)) / labels.length;
    context.textAlign = "right";
    context.fillText(label, margin - 8, middle);
    context.rotate(-Math.PI / 2);
    context.textAlign = "left";
    context.fillText(label, 8 - margin, middle);
    context.resetTransform();
  });
  return margin;
}
