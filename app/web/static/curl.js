// A request as a shell command.

import { address, apiKey } from "./api.js";

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curlCommand(filename, options) {
  // curl gives commas and semicolons a meaning of their own, unless the name is in double quotes.
  const path = /^[\w.-]+$/.test(filename) ? filename : `"${filename.replace(/["\\]/g, "\\$&")}"`;
  return [
    `curl ${quoted(address("/v1/jobs/upload"))}`,
    apiKey.get() && '-H "Authorization: Bearer $HIDDENGRAPH_KEY"',
    "-H 'Prefer: wait=60'",
    `-F ${quoted(`file=@${path}`)}`,
    `--form-string ${quoted(`options=${JSON.stringify(options)}`)}`,
  ].filter(Boolean).join(" \\\n  ");
}
