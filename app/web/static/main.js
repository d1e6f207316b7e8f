// Ties the page's controls to what they do.

import { apiKey, json } from "./api.js";
import { $, $$, put } from "./dom.js";
import { changed, restore } from "./form/fields.js";
import { OF_THE_FILE, checkFile, chooseExample, chooseFile, recallFile } from "./form/file.js";
import { clearError, problem } from "./form/messages.js";
import { showMethods, showParams } from "./form/methods.js";
import { cancel, openAddress, showStaleness, submit } from "./job.js";
import { refreshRecent } from "./recent.js";

async function load() {
  openAddress();
  refreshRecent();
  try {
    showMethods((await json("/v1/methods")).methods);
    changed();
  } catch (error) {
    put($("#method-summary"), error.status === 401 ? "Enter an API key to see the methods." : problem(error.message));
  }
}

function askForKey(note) {
  $("#key-note").textContent = note;
  $("#key-form").hidden = false;
  $("#key").focus();
}

$("#key-toggle").onclick = () =>
  $("#key-form").hidden ? askForKey("It is kept in this tab only.") : ($("#key-form").hidden = true);
addEventListener("key-needed", () =>
  askForKey(apiKey.get() ? "The server does not know that key." : "This server needs a key. It is kept in this tab only."),
);
$("#key-form").onsubmit = async (event) => {
  event.preventDefault();
  const key = $("#key").value.trim();
  if (/[^ -~]/.test(key)) return askForKey("A key has only plain letters, digits and punctuation.");
  apiKey.set(key);
  $("#key-form").hidden = true;
  await load();
  checkFile();
};

$("#file").onchange = ({ target }) => {
  if (target.files.length) chooseFile(target.files[0]);
  // So that choosing the same file again, after mending it, counts as a change.
  target.value = "";
};
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  if (event.dataTransfer.files.length) chooseFile(event.dataTransfer.files[0]);
});
for (const button of $$("[data-example]")) button.onclick = () => chooseExample(button.dataset.example);

$("#method").oninput = showParams;
$("#request").oninput = ({ target }) => {
  clearError(target.closest(".check")?.parentElement ?? target.parentElement);
  changed();
};
$("#request").onchange = ({ target }) => target.closest(`${OF_THE_FILE}, #method, #engine`) && checkFile();
$("#request").onsubmit = (event) => {
  event.preventDefault();
  submit();
};
$("#cancel").onclick = cancel;
$("#recent ul").onclick = (event) => {
  const link = event.target.closest("a");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  // Without a load, which would lose the chosen file.
  event.preventDefault();
  history.pushState(null, "", link.href);
  openAddress();
};
addEventListener("popstate", openAddress);
addEventListener("form-changed", showStaleness);

restore();
load().then(recallFile);
