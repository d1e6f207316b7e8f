// Builds elements from strings without ever parsing them as markup, so users' text stays text.

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(Boolean));
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const put = (element, ...children) => element.replaceChildren(...children.flat().filter(Boolean));

/** The server's messages mark the names of fields with backticks. */
export const prose = (text) => text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? html("code", {}, part) : part));

export const problem = (text) => html("p", { class: "problem" }, prose(text));

export const warningItems = (warnings) => warnings.map((warning) => html("li", {}, prose(warning.message)));

export const tableRows = (header, rows) => [
  html("tr", {}, header.map((cell) => html("th", { scope: "col" }, cell))),
  ...rows.map((row) => html("tr", {}, row.map((cell) => html("td", {}, cell)))),
];

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export function figure(value) {
  const size = Math.abs(value);
  return size && (size < 1e-3 || size >= 1e6) ? value.toExponential(1) : String(Number(value.toPrecision(3)));
}
