// One job at a time: submit it, watch it, cancel it, and give it an address.

import { call, follow, jobPath, upload } from "./api.js";
import { $, button, html, put } from "./dom.js";
import { readOptions, writeOptions } from "./form/fields.js";
import { checkFile, chosen, forgetFile, stampOf } from "./form/file.js";
import { clearError, problem, showError } from "./form/messages.js";
import { noteStatus, recall, remember, showRecent } from "./recent.js";
import { showResult } from "./result/result.js";

const PANELS = ["welcome", "failure", "result"];
/** The job in the address: its `id`, whether this tab `started` it, and whether it is `done`. */
let current = { control: new AbortController(), done: true };
/** While a file is on its way: whether it has been `canceled` meanwhile. */
let sending = null;

function show(panel) {
  for (const name of PANELS) $(`#${name}`).hidden = name !== panel;
  $("#job").hidden = panel !== "job" && !sending;
  showStaleness();
}

function showProgress(stage, fraction) {
  $("#stage").textContent = stage;
  if (fraction === undefined) $("#progress").removeAttribute("value");
  else $("#progress").value = fraction;
  $("#job").hidden = false;
}

function showFailure(title, detail) {
  put($("#failure"), html("h2", {}, title), detail && problem(detail));
  show("failure");
}

/** Whether the form, as it stands, asks for this job. */
function isAskedFor(id) {
  const sent = recall(id);
  try {
    return sent?.stamp === stampOf(chosen.file) && JSON.stringify(sent.options) === JSON.stringify(readOptions());
  } catch {
    return false;
  }
}

/** Says so if the graph on show is not what the form asks for. */
export function showStaleness() {
  const sent = recall(current.id);
  const stale = Boolean(chosen) && !$("#result").hidden && !isAskedFor(current.id);
  const otherFile = stale && sent?.stamp !== stampOf(chosen.file);
  const source = sent?.filename === chosen?.file.name ? "an earlier version of this file" : (sent?.filename ?? "another file");
  const words = otherFile ? `The graph below is from ${source}. Learn again for ${chosen.file.name}.` : "The settings have changed since this graph was learned.";
  const putBack = () => {
    writeOptions(sent.options, { clear: true });
    checkFile();
  };
  if ($("#stale").firstChild?.textContent !== words) put($("#stale"), html("span", {}, words), !otherFile && button("Put them back", putBack, { class: "link" }));
  $("#stale").hidden = !stale;
  // A job that was opened by its link is there to be read.
  $("#result").classList.toggle("stale", otherFile && current.started);
}

/** Stops watching the last job. */
function begin(id, started = false) {
  current.control.abort();
  current = { control: new AbortController(), id, started, done: !id };
  showRecent();
  return current;
}

/** Sends the form. A job that this tab started, and still waits for, is replaced. */
export async function submit() {
  if (!chosen || sending || (!current.done && isAskedFor(current.id))) return;
  const [{ file, truth, known, read }, mine] = [chosen, (sending = { canceled: false })];
  put($("#run-problem"));
  showProgress(`Sending ${file.name}`);
  let id;
  try {
    // Some fields depend on what the file turns out to hold.
    await read;
    clearError();
    const options = readOptions();
    ({ id } = await upload("/v1/jobs/upload", file, options));
    remember({ id, filename: file.name, stamp: stampOf(file), options, truth, known });
  } catch (error) {
    if (!showError(error, { focus: true })) put($("#run-problem"), problem(error.message));
  }
  sending = null;
  if (!id) return void ($("#job").hidden = current.done);
  if (current.started && !current.done) stop(current.id);
  if (mine.canceled) stop(id);
  history.pushState(null, "", `?job=${id}`);
  await watch(begin(id, true));
}

export async function openAddress() {
  const mine = begin(new URLSearchParams(location.search).get("job"));
  if (!mine.id) return show("welcome");
  showProgress("Opening the job");
  await watch(mine);
}

export function cancel() {
  // An upload is not broken off, since the server may have accepted it already.
  if (sending) sending.canceled = true;
  showProgress("Canceling");
  if (!current.done) stop(current.id);
}

async function stop(id) {
  const notice = $("#cancel-problem");
  try {
    noteStatus(id, (await (await call(`${jobPath(id)}/cancel`, { method: "POST" })).json()).status);
    if (notice.dataset.job === id) put(notice);
  } catch (error) {
    notice.dataset.job = id;
    if (current.id === id && !current.done) showProgress("Not canceled");
    put(notice, problem(`The job was not canceled, and may still be running. ${error.message}`), button("Try again", () => stop(id)));
  }
}

/** Sets the form to a job's settings with a warning's remedy, and learns again if the job's file is at hand. */
function remedy(id, options, fields) {
  writeOptions(options, { clear: true });
  writeOptions(fields);
  if (chosen && chosen.file.name === recall(id)?.filename) return checkFile().then(submit);
  forgetFile();
  const message = `The setting is changed. Choose ${recall(id)?.filename ?? "the file"}, and learn again.`;
  showError({ message, errors: [{ pointer: "/file" }] }, { focus: true });
}

async function watch(mine) {
  const { id, control: { signal } } = mine;
  const onChange = ({ status, progress: { stage, fraction } }) => {
    noteStatus(id, status);
    if (status === "queued") showProgress("Waiting for a worker");
    else showProgress(`Running: ${stage} (${Math.round(100 * fraction)}%)`, fraction);
  };
  show("job");
  $("#output").scrollIntoView({ block: "start" });
  try {
    const job = await follow(id, signal, onChange, () => showProgress("Reconnecting to the server"));
    noteStatus(id, job.status);
    if ($("#cancel-problem").dataset.job === id) put($("#cancel-problem"), job.status === "succeeded" && problem("The job was not canceled, and ran to its end."));
    if (job.status === "canceled") return showFailure("The job was canceled");
    if (job.status === "failed") {
      showFailure("The job failed", job.error.detail);
      return mine.started && showError({ message: job.error.detail, errors: job.error.errors }, { focus: true });
    }
    showProgress("Drawing the graph");
    await showResult(job, recall(id), signal, { reveal: () => show("result"), remedy: (...parts) => remedy(id, ...parts) });
    $("#output").scrollIntoView({ block: "start" });
  } catch (error) {
    if (!signal.aborted) showFailure("The job cannot be shown", error.message);
  } finally {
    mine.done = true;
  }
}
