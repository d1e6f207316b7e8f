// How a result was found: the models or settings that were tried, and the settings that were used.

import { $, counted, figure, hint, html, put } from "../dom.js";
import { prose } from "../form/messages.js";
import { table } from "../table.js";

// `lags` alone would read as the lag that was found.
const NAMES = { lags: "longest lag tried" };

const shown = (value) => (typeof value === "number" && !Number.isInteger(value) ? figure(value) : String(value) || "none");

export const isTuned = ({ diagnostics }) => Boolean(diagnostics.candidates?.some(({ params }) => params));

export function showDiagnostics(result) {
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
  if (isTuned(result)) showTuning(candidates);
}

function showTuning(candidates) {
  const rows = candidates.map((candidate) => ({ ...candidate, settings: { ...candidate.preprocess, ...candidate.params } }));
  const varies = (name) => new Set(rows.map(({ settings }) => String(settings[name]))).size > 1;
  const names = [...new Set(rows.flatMap(({ settings }) => Object.keys(settings)))].filter(varies);
  const score = ({ expected_f: expected, status, reason }) =>
    expected == null
      ? [`${status}: `, prose(reason)]
      : [html("meter", { value: expected }), ` ${expected.toFixed(2)}`, status === "won" && html("span", { class: "badge" }, "chosen")];
  const setting = (name) => ({
    title: NAMES[name] ?? name,
    numeric: rows.some(({ settings }) => typeof settings[name] === "number"),
    value: ({ settings }) => settings[name],
    cell: ({ settings }) => (settings[name] == null ? "default" : shown(settings[name])),
  });
  rows.sort((p, q) => (q.status === "won") - (p.status === "won") || (q.expected_f ?? -1) - (p.expected_f ?? -1));
  put(
    $("#tuning"),
    html("div", {}, html("h2", {}, `Tuning tried ${counted(rows.length, "setting")}`), hint("Each is scored by the F that its edges are expected to have. Only what varies is listed.")),
    table([{ title: "Expected F", value: ({ expected_f: expected }) => expected?.toFixed(6) ?? "", cell: score }, ...names.map(setting)], rows),
  );
}
