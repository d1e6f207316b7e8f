// The list of methods, and each one's parameters, which come from its schema.

import { $, html, put } from "../dom.js";
import { fields, offer, restore } from "./fields.js";
import { prose } from "./messages.js";

let methods = [];

export function showMethods(list) {
  methods = list;
  const families = [...new Set(methods.map((method) => method.family))];
  const group = (family) =>
    html(
      "optgroup",
      { label: family.replaceAll("_", " ") },
      methods.filter((method) => method.family === family).map((method) => new Option(method.id)),
    );
  offer($("#method"), families.map(group));
  showParams();
}

export function showParams() {
  const method = methods.find(({ id }) => id === $("#method").value);
  $("[name=tune]").disabled = $("#method").value === "auto";
  if (!method) return;
  put($("#method-summary"), prose(`${method.summary} Up to ${method.max_nodes.toLocaleString("en")} nodes.`));
  put($("#engine"), new Option("The fastest", ""), method.engines.map((engine) => new Option(engine)));
  const schemas = Object.entries(method.params.properties ?? {});
  put($("#params"), schemas.map(([name, schema]) => paramField(name, schema, method.params.$defs)));
  restore([...fields("#params"), $("#engine")]);
}

function paramField(name, schema, definitions) {
  const branch = schema.anyOf?.find(({ type }) => type !== "null") ?? schema;
  const { type, enum: values } = branch.$ref ? definitions[branch.$ref.split("/").pop()] : branch;
  const choices = values ?? (type === "boolean" ? [true, false] : null);
  const blank = schema.default == null ? "From the data" : `Default: ${schema.default}`;
  const attributes = { name: `params.${name}`, "data-type": { integer: "number", number: "number", boolean: "json", array: "numbers" }[type] ?? "text" };
  const field = choices
    ? html("select", attributes, new Option(blank, ""), choices.map((choice) => new Option(choice)))
    : html("input", { ...attributes, placeholder: blank });
  return html("label", { class: "wide" }, html("code", {}, name), field, html("span", { class: "hint" }, prose(schema.description ?? "")));
}
