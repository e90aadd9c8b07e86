// The file's earlier versions: undo, download and restore.

import { ask } from "./api.js";
import { confirmSave, describeKey, describeTables } from "./changes_dialog.js";
import { saves } from "./config.js";
import { button, el, fill } from "./dom.js";
import { grouped } from "./lists.js";
import { saveToDevice } from "./save_to_device.js";
import { badge, errorPlace, hint, labelled, openDialog, row } from "./widgets.js";

export const loadVersions = (query) => ask("GET", "config/versions", { query });

export const openUndo = () => openRestore("Undo the last save", { version: "undo" });

/** `source` has a `version` or a `file`. */
function openRestore(title, { file, ...query }, close) {
  confirmSave(title, async () => {
    const { revision } = await loadVersions();
    const restore = (more) =>
      ask("POST", "config/restore", { query: { revision, ...query, ...more }, body: file });
    return {
      preview: await restore({ preview: "" }),
      note: "The password and the page's address stay as they are now.",
      async save() {
        await restore();
        saves.dispatchEvent(new Event("saved"));
        close?.();
      },
    };
  });
}

export function openVersions() {
  const dialog = openDialog("Versions");
  const { element: error, attempt } = errorPlace();
  const list = el("ul", { class: "differences" });
  const download = (label, query, attributes) =>
    button(label, () => attempt(() => saveToDevice("config/file", query)), attributes);

  function restoreFile() {
    const [file] = picker.files;
    picker.value = ""; // So that the same file can be picked again.
    if (file) openRestore(`Restore ${file.name}`, { file }, dialog.close);
  }

  function item({ number, saved, is_present, differences }) {
    const when = new Date(saved * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    const restore = () => openRestore(`Restore version ${number}`, { version: number }, dialog.close);
    return el(
      "li",
      { class: "version" },
      el(
        "div",
        {},
        el("strong", {}, `Version ${number} `),
        is_present && badge("In use", "good"),
        hint(when),
        differences && summary(differences),
      ),
      download("Download", { version: number }, { "aria-label": `Download version ${number}` }),
      !is_present && button("Restore", restore, { "aria-label": `Restore version ${number}` }),
    );
  }

  const picker = el("input", { type: "file", onchange: restoreFile });
  fill(
    dialog.body,
    hint("The last 20 are kept. A download leaves out the password and the page's other settings."),
    row(download("Download the file in use", {})),
    labelled("Restore a downloaded file", picker),
    error,
    list,
  );
  attempt(async () => {
    const { versions } = await loadVersions({ compare: "" });
    fill(list, versions.length ? versions.map(item) : el("li", {}, "Nothing has been saved from here yet."));
  });
}

function summary(differences) {
  if (!differences.length) return hint("Only comments or the page's own settings changed.");
  const groups = grouped(differences, ({ table, action }) => `${table} ${action}`);
  const [{ action, keys }] = differences;
  const details = action === "changed" ? keys.slice(0, 3).map((key) => describeKey(key)) : [];
  return [...groups.map(describeTables), ...details].map((line) => hint(line));
}
