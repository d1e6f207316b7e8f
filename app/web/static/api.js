// The service's public routes.

// A heat map has no more pixels than this, and the matrices of a larger graph are tens of megabytes.
const MOST_NODES_WITH_MATRICES = 1000;

/** Each of `errors` has the JSON `pointer` of a field at fault, and may have its own `detail` and `choices`. */
export class Refusal extends Error {
  constructor(status, detail, ...errors) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

export const apiKey = {
  get: () => sessionStorage.getItem("key") ?? "",
  set: (key) => sessionStorage.setItem("key", key),
};

/** A route's address beside the page, which a proxy may serve under a path. */
export const address = (path) => new URL(`.${path}`, location.href).href;

export async function call(path, init = {}) {
  const headers = apiKey.get() ? { Authorization: `Bearer ${apiKey.get()}` } : {};
  let reply;
  try {
    reply = await fetch(address(path), { ...init, headers });
  } catch (error) {
    if (init.signal?.aborted) throw error;
    throw new Refusal(0, "The server cannot be reached. Check that it is running.");
  }
  if (reply.ok) return reply;
  if (reply.status === 401) {
    dispatchEvent(new Event("key-needed"));
    throw new Refusal(401, "This server needs a valid API key. Enter it at the top of the page.");
  }
  const body = await reply.json().catch(() => ({}));
  throw new Refusal(reply.status, body.detail ?? `The server answered ${reply.status}.`, ...(body.errors ?? []));
}

export const json = async (path, init) => (await call(path, init)).json();

/** Chromium reports a changed file as a network error, and Firefox hangs or sends a broken body. So it is read first. */
async function isAsChosen(file) {
  let size = 0;
  try {
    await file.stream().pipeTo(new WritableStream({ write: (chunk) => void (size += chunk.length) }));
  } catch {
    return false;
  }
  return size === file.size;
}

export async function upload(path, file, options, signal) {
  if (!(await isAsChosen(file))) throw new Refusal(0, `${file.name} has changed or moved since you chose it. Choose it again.`, { pointer: "/file" });
  const body = new FormData();
  body.append("options", JSON.stringify(options));
  body.append("file", file);
  return json(path, { method: "POST", body, signal });
}

export const jobPath = (id) => `/v1/jobs/${encodeURIComponent(id)}`;

export const resultPath = (id, query) => `${jobPath(id)}/result?${new URLSearchParams(query)}`;

/** Reads the stream by hand, because EventSource cannot send a key. */
async function* events(id, signal) {
  const reply = await call(`${jobPath(id)}/events`, { signal });
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop();
    for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice(5));
  }
}

/** The finished job, without its result. Rides out a restart of the server, as the job itself does. */
export async function follow(id, signal, onChange, onOutage) {
  for (;;) {
    try {
      for await (const job of events(id, signal)) {
        if (job.done) return job;
        onChange(job);
      }
    } catch (error) {
      if (signal.aborted || (error.status >= 400 && error.status < 500)) throw error;
      onOutage();
    }
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}

export async function resultOf(id, signal) {
  const report = await json(resultPath(id, { matrices: false }), { signal });
  const matrices = report.nodes.length <= MOST_NODES_WITH_MATRICES;
  // Earlier releases stored fewer fields, and any cut has the server fill them in.
  const old = !("runners_up" in report);
  return matrices || old ? json(resultPath(id, { matrices, ...(old && { min_strength: 0 }) }), { signal }) : report;
}

/** The nodes of the server's picture, with their places and labels: the page lays out nothing. Hidden nodes come last. */
export async function layoutOf(id, query, signal) {
  const markup = await (await call(resultPath(id, { format: "svg", ...query }), { signal })).text();
  const circles = new DOMParser().parseFromString(markup, "image/svg+xml").querySelectorAll("#nodes circle");
  return [...circles].map((circle) => {
    const [index, ...at] = ["data-index", "cx", "cy"].map((name) => Number(circle.getAttribute(name)));
    return { index, at, label: circle.getAttribute("data-label"), suspect: circle.classList.contains("suspect") };
  });
}
