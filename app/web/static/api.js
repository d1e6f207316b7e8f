// The service's public routes.

// A heat map has no more pixels than this, and the matrices of a larger graph are tens of megabytes.
const MOST_NODES_WITH_MATRICES = 1000;

export class Refusal extends Error {
  constructor(status, detail, pointer) {
    super(detail);
    Object.assign(this, { status, pointer });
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
    const file = init.body ? " If the file has changed on disk, choose it again." : "";
    throw new Refusal(0, `The server cannot be reached. Check that it is running.${file}`);
  }
  if (reply.ok) return reply;
  if (reply.status === 401) dispatchEvent(new Event("key-needed"));
  const body = await reply.json().catch(() => ({}));
  throw new Refusal(reply.status, body.detail ?? `The server answered ${reply.status}.`, body.errors?.[0]?.pointer);
}

export const json = async (path, init) => (await call(path, init)).json();

export function upload(path, file, options, signal) {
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
  // An early release stored no strengths, and any cut has the server fill them in.
  const unranked = report.edges.some(({ strength }) => strength == null);
  return matrices || unranked ? json(resultPath(id, { matrices, ...(unranked && { min_strength: 0 }) }), { signal }) : report;
}

/** The nodes of the server's picture and their places, so that the page and the download agree. Hidden nodes come last. */
export async function positions(id, part, signal) {
  const markup = await (await call(resultPath(id, { format: "svg", ...part }), { signal })).text();
  const circles = new DOMParser().parseFromString(markup, "image/svg+xml").querySelectorAll("#nodes circle");
  return [...circles].map((circle) => {
    const [index, ...at] = ["data-index", "cx", "cy"].map((name) => Number(circle.getAttribute(name)));
    return { index, at };
  });
}
