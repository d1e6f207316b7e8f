// The jobs that this browser has sent. The server keeps no file's name, so the list is kept here.

import { json } from "./api.js";
import { $, html, put } from "./dom.js";

const MOST_KEPT = 12;
const MOST_ASKED = 200;
const REFRESH_MS = 3000;
const OUTCOMES = { queued: "waiting", succeeded: "done" };
let timer;

const kept = () => JSON.parse(localStorage.getItem(`jobs ${location.pathname}`)) ?? [];

function keep(jobs) {
  try {
    localStorage.setItem(`jobs ${location.pathname}`, JSON.stringify(jobs));
  } catch {
    if (jobs.length) return keep(jobs.slice(0, -1));
  }
  showRecent();
}

/** {id, filename, stamp, options, truth, known, status, at}, or undefined for a job that was sent from elsewhere. */
export const recall = (id) => kept().find((job) => job.id === id);

export const remember = (job) => keep([{ ...job, status: "queued", at: Date.now() }, ...kept()].slice(0, MOST_KEPT));

export const noteStatus = (id, status) => recall(id)?.status !== status && keep(kept().map((job) => (job.id === id ? { ...job, status } : job)));

/** Asks for the state of each, and forgets those that have expired. */
export async function refreshRecent() {
  const known = new Set(kept().map(({ id }) => id));
  if (!known.size) return;
  const reply = await json(`/v1/jobs?limit=${MOST_ASKED}`).catch(() => null);
  if (!reply) return showRecent();
  const statuses = new Map(reply.jobs.map(({ id, status }) => [id, status]));
  const alive = kept().filter(({ id }) => statuses.has(id) || reply.next_cursor || !known.has(id));
  keep(alive.map((job) => ({ ...job, status: statuses.get(job.id) ?? job.status })));
}

export function showRecent() {
  const [jobs, open] = [kept(), new URLSearchParams(location.search).get("job")];
  const item = ({ id, filename, options, status, at }) => {
    const when = new Date(at).toLocaleString(undefined, { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });
    const about = html("span", { class: "hint" }, `${options.method ?? "auto"}${options.tune ? ", tuned" : ""} · ${when}`);
    const state = html("span", { class: `status ${status}` }, OUTCOMES[status] ?? status);
    return html("li", {}, html("a", { href: `?job=${id}`, "aria-current": id === open }, html("span", {}, filename), state, about));
  };
  $("#recent").hidden = !jobs.length;
  // Replacing a link between press and release would lose the click.
  const list = html("ul", {}, jobs.map(item));
  if (!list.isEqualNode($("#recent ul"))) put($("#recent ul"), [...list.children]);
  clearTimeout(timer);
  if (jobs.some(({ status }) => ["queued", "running"].includes(status))) timer = setTimeout(refreshRecent, REFRESH_MS);
}
