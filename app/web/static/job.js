// One job at a time: submit it, watch it, cancel it, and give it an address.

import { call, follow, jobPath, positions, resultOf, upload } from "./api.js";
import { $, html, problem, put } from "./dom.js";
import { firstPart } from "./explorer.js";
import { markField } from "./form.js";
import { showResult } from "./result.js";

const PANELS = ["welcome", "job", "failure", "result"];
let current = { control: new AbortController(), id: null, canceled: false };

function show(panel) {
  for (const name of PANELS) $(`#${name}`).hidden = name !== panel;
}

function showProgress(stage, fraction) {
  $("#stage").textContent = stage;
  if (fraction === undefined) $("#progress").removeAttribute("value");
  else $("#progress").value = fraction;
  show("job");
}

export function showFailure(title, detail, pointer) {
  put($("#failure"), html("h2", {}, title), detail && problem(detail));
  markField(pointer);
  show("failure");
}

/** Stops watching the last job, which runs on under its own link. */
function begin(id) {
  current.control.abort();
  current = { control: new AbortController(), id, canceled: false };
  return current;
}

/** `pendingOptions` is a promise, since some fields depend on what the file turns out to hold. */
export async function submit({ file, truth, known }, pendingOptions) {
  const mine = begin(null);
  showProgress(`Sending ${file.name}`);
  markField(null);
  $("#output").scrollIntoView({ block: "nearest" });
  const options = await pendingOptions;
  try {
    mine.id = (await upload("/v1/jobs/upload", file, options)).id;
  } catch (error) {
    if (mine === current) showFailure("The request was refused", error.message, error.pointer);
    return;
  }
  // The server does not keep a request's file name or its options as they were sent.
  sessionStorage.setItem(`job ${mine.id}`, JSON.stringify({ filename: file.name, options, truth, known }));
  if (mine !== current) return;
  history.pushState(null, "", `?job=${mine.id}`);
  if (mine.canceled) await cancel();
  await watch(mine);
}

export async function openAddress() {
  const mine = begin(new URLSearchParams(location.search).get("job"));
  if (!mine.id) return show("welcome");
  showProgress("Opening the job");
  await watch(mine);
}

export async function cancel() {
  // An upload is not broken off, since the server may have accepted it already.
  current.canceled = true;
  showProgress("Canceling");
  try {
    if (current.id) await call(`${jobPath(current.id)}/cancel`, { method: "POST" });
  } catch (error) {
    showProgress(`Not canceled. ${error.message}`);
  }
}

async function watch({ id, control: { signal } }) {
  const onChange = ({ status, progress: { stage, fraction } }) =>
    status === "queued"
      ? showProgress("Waiting for a worker")
      : showProgress(`Running: ${stage} (${Math.round(100 * fraction)}%)`, fraction);
  try {
    const job = await follow(id, signal, onChange, () => showProgress("Reconnecting to the server"));
    if (job.status === "canceled") return showFailure("The job was canceled");
    if (job.status === "failed") return showFailure("The job failed", job.error.detail, job.error.errors[0]?.pointer);
    showProgress("Drawing the graph");
    const result = await resultOf(id, signal);
    const spots = await positions(id, firstPart(result), signal);
    show("result");
    showResult({ ...job, result }, spots, JSON.parse(sessionStorage.getItem(`job ${id}`)), signal);
    if ($("#output").getBoundingClientRect().top > innerHeight / 2) $("#output").scrollIntoView();
  } catch (error) {
    if (!signal.aborted) showFailure("The job cannot be shown", error.message);
  }
}
