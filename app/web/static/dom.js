// Builds elements from strings without ever parsing them as markup, so users' text stays text.

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat(Infinity).filter(Boolean));
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const put = (element, ...children) => element.replaceChildren(...children.flat(Infinity).filter(Boolean));

export const button = (text, onclick, attributes = {}) => Object.assign(html("button", { type: "button", ...attributes }, text), { onclick });

export const hint = (...children) => html("p", { class: "hint" }, ...children);

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const listing = (items, most) =>
  items.slice(0, most).join(", ") + (items.length > most ? ` and ${(items.length - most).toLocaleString("en")} more` : "");

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export function figure(value) {
  const size = Math.abs(value);
  return size && (size < 1e-3 || size >= 1e6) ? value.toExponential(1) : String(Number(value.toPrecision(3)));
}
