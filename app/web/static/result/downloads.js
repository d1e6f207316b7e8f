// Files and commands that give what is on the screen.

import { call, resultPath } from "../api.js";
import { $, $$, html, put } from "../dom.js";
import { problem } from "../form/messages.js";
import { downloadCommand, uploadCommand } from "./curl.js";

/** The request's options. For a result of an earlier release, what can be told from the result. */
export function optionsOf({ options, method, engine, params, preprocess, hidden, diagnostics }) {
  const asked = { resamples: diagnostics.resampling?.refits, hidden_signals: hidden.signals ? true : undefined };
  return options ?? { method, engine, params, preprocess, ...asked };
}

export function showDownloads({ id, result, cut, picture }, sent) {
  const commands = [
    uploadCommand(sent?.filename ?? "table.csv", sent?.options ?? optionsOf(result)),
    Object.keys(cut.query).length > 0 && downloadCommand(resultPath(id, { format: "csv", ...cut.query }), "edges.csv"),
  ];
  $("#curl-title").textContent = sent ? "The same request with curl" : "The same settings with curl, on your file";
  $("#curl").textContent = commands.filter(Boolean).join("\n");
  $("#copy").textContent = "Copy";
  for (const button of $$("#downloads button")) {
    const { format } = button.dataset;
    button.onclick = () => download(id, { format, ...cut.query, ...(format === "svg" && picture) });
  }
}

/** Through a blob, because a plain link cannot send the key. */
async function download(id, query) {
  try {
    const reply = await call(resultPath(id, query));
    const href = URL.createObjectURL(await reply.blob());
    const name = reply.headers.get("Content-Disposition")?.match(/filename="(.+)"/)?.[1] ?? `graph-${id.slice(0, 8)}.json`;
    html("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    put($("#download-problem"));
  } catch (error) {
    put($("#download-problem"), problem(error.message));
  }
}

$("#copy").onclick = async () => {
  getSelection().selectAllChildren($("#curl"));
  // A page on plain HTTP has no clipboard, unless it is on localhost.
  const copied = await navigator.clipboard?.writeText($("#curl").textContent).then(() => true, () => false);
  $("#copy").textContent = copied ? "Copied" : "Selected: press Ctrl+C";
};
