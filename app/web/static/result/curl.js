// Requests as shell commands.

import { address, apiKey } from "../api.js";

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

const command = (path, ...flags) =>
  [`curl ${quoted(address(path))}`, apiKey.get() && '-H "Authorization: Bearer $HIDDENGRAPH_KEY"', ...flags].filter(Boolean).join(" \\\n  ");

export const downloadCommand = (path, filename) => command(path, `-o ${filename}`);

export function uploadCommand(filename, options) {
  // curl gives commas and semicolons a meaning of their own, unless the name is in double quotes.
  const path = /^[\w.-]+$/.test(filename) ? filename : `"${filename.replace(/["\\]/g, "\\$&")}"`;
  return command(
    "/v1/jobs/upload",
    "-H 'Prefer: wait=60'",
    `-F ${quoted(`file=@${path}`)}`,
    `--form-string ${quoted(`options=${JSON.stringify(options)}`)}`,
  );
}
