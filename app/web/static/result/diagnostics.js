// How a result was found: the models or settings that were tried, and the settings that were used.

import { $, button, counted, figure, hint, html, put } from "../dom.js";
import { prose } from "../form/messages.js";
import { table } from "../table.js";

// `lags` alone would read as the lag that was found.
const NAMES = { lags: "longest lag tried" };

const shown = (value) => (typeof value === "number" && !Number.isInteger(value) ? figure(value) : String(value) || "none");

export const isTuned = ({ diagnostics }) => Boolean(diagnostics.candidates?.some(({ params }) => params));

/** `use` gets the fields of a setting that is to be learned with. */
export function showDiagnostics(result, use) {
  const { method, engine, params, preprocess, diagnostics: { converged, iterations, candidates, resampling } } = result;
  const refits = resampling ? { refits: resampling.refits, "failed refits": resampling.failed } : {};
  const settings = [{ method, engine }, params, preprocess, { converged, iterations }, refits].flatMap(Object.entries);
  const models = [
    { title: "Candidate", value: ({ method }) => method, cell: ({ method, status }) => [method, hint(status)] },
    { title: "Why", value: ({ reason }) => reason, cell: ({ reason }) => prose(reason) },
  ];
  put(
    $("#diagnostics"),
    candidates && !isTuned(result) && table(models, candidates),
    table([{ title: "Setting", value: ([name]) => NAMES[name] ?? name }, { title: "Value", value: ([, value]) => shown(value) }], settings.filter(([, value]) => value !== null)),
  );
  $("#tuning").hidden = !isTuned(result);
  if (isTuned(result)) showTuning(candidates, use);
}

function showTuning(candidates, use) {
  const rows = candidates.map((candidate) => ({ ...candidate, settings: { ...candidate.preprocess, ...candidate.params } }));
  const varies = (name) => new Set(rows.map(({ settings }) => String(settings[name]))).size > 1;
  const names = [...new Set(rows.flatMap(({ settings }) => Object.keys(settings)))].filter(varies);
  const score = ({ expected_f: expected, status, reason }) =>
    expected == null
      ? [`${status}: `, prose(reason)]
      : [html("meter", { value: expected }), ` ${expected.toFixed(2)}`];
  const setting = (name) => ({
    title: NAMES[name] ?? name,
    numeric: rows.some(({ settings }) => typeof settings[name] === "number"),
    value: ({ settings }) => settings[name],
    cell: ({ settings }) => (settings[name] == null ? "default" : shown(settings[name])),
  });
  const offer = ({ params, preprocess, edges }) => edges && button("Use", () => use({ params, preprocess, edges, tune: false }), { class: "link" });
  const columns = [
    { title: "Expected F", value: ({ expected_f: expected }) => expected?.toFixed(6) ?? "", cell: (row) => [score(row), " ", offer(row), row.status === "won" && html("span", { class: "badge" }, "chosen")] },
    { title: "Edges", numeric: true, value: ({ n_edges: count }) => count, cell: ({ n_edges: count }) => String(count ?? "–") },
    ...names.map(setting),
  ];
  put(
    $("#tuning"),
    html("div", {}, html("h2", {}, `Tuning tried ${counted(rows.length, "setting")}`), hint("Each is scored by the F that its edges are expected to have. Only what varies is listed. “Use” puts a setting in the form, and learns with it.")),
    table(columns, rows),
  );
}
