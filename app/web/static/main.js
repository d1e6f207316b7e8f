// Ties the page's controls to what they do.

import { apiKey, json } from "./api.js";
import { checkFile, chooseExample, chooseFile, chosen } from "./data.js";
import { $, $$, problem, put } from "./dom.js";
import { readOptions, showMethods, showParams } from "./form.js";
import { cancel, openAddress, submit } from "./job.js";

async function load() {
  openAddress();
  try {
    showMethods((await json("/v1/methods")).methods);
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

$("#resample").onchange = ({ target }) => ($("[name=resamples]").disabled = !target.checked);
$("#method").onchange = showParams;
$("#request").onchange = ({ target }) => {
  if (target.closest("#file-options, #mending, #knowledge") || ["method", "engine"].includes(target.name)) checkFile();
};
$("#request").onsubmit = (event) => {
  event.preventDefault();
  if (chosen) submit(chosen, chosen.read.then(readOptions));
};
$("#cancel").onclick = cancel;
addEventListener("popstate", openAddress);

load();
