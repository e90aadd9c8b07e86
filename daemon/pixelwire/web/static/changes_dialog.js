// Shows what an edit would change, and saves it on request.

import { loadConfig, previewEdit, saveEdit } from "./config.js";
import { button, el, fill } from "./dom.js";
import { TABLE_NAMES, choiceName, keyTitle } from "./keys.js";
import { grouped } from "./lists.js";
import { count, errorPlace, hint, notice, openDialog, prose, row, someOf } from "./widgets.js";

const MAX_WARNINGS = 3;

/** `edit` is that of PATCH /api/config, without the revision. */
export function previewAndApply(title, edit) {
  confirmSave(title, async () => {
    const config = await loadConfig();
    return { preview: await previewEdit(config, edit), save: () => saveEdit(config, edit) };
  });
}

/** `prepare` gives the daemon's `preview`, a function to `save`, and perhaps a `note` and `otherwise`, a second button. */
export function confirmSave(title, prepare) {
  const dialog = openDialog(title);
  const { element: error, attempt } = errorPlace();
  fill(dialog.body, error);
  attempt(async () => {
    const { preview, save, note, otherwise } = await prepare();
    const apply = () => attempt(() => save().then(dialog.close));
    const buttons = row(
      button("Save and apply", apply, { class: otherwise ? null : "primary" }),
      otherwise && button(otherwise.label, () => (dialog.close(), otherwise.open()), { class: "primary" }),
    );
    fill(
      dialog.body,
      hint("Nothing is saved yet. ", note),
      newWarnings(preview),
      differenceList(preview.differences),
      el("div", { class: "actions" }, error, buttons),
    );
  });
}

function newWarnings({ overlaps, warnings }) {
  const some = (messages, noun) =>
    messages.length > 0 &&
    notice(
      "warning",
      el(
        "div",
        {},
        messages.slice(0, MAX_WARNINGS).map((message) => el("p", {}, prose(message))),
        messages.length > MAX_WARNINGS &&
          hint(`And ${count(messages.length - MAX_WARNINGS, `more ${noun}`)}.`),
      ),
    );
  return [
    some(
      overlaps.map((overlap) => overlap.message),
      "overlap",
    ),
    some(warnings, "warning"),
  ];
}

/** Tables that change in the same way are shown once. */
export function differenceList(all) {
  const differences = all
    .map((each) => ({ ...each, keys: each.keys.filter((key) => isTelling(key, each.action)) }))
    .filter(({ action, keys }) => action !== "changed" || keys.length);
  if (!differences.length) return el("p", {}, "No setting changes.");
  const groups = grouped(differences, (each) => JSON.stringify({ ...each, name: null }));
  const item = (group) => {
    const { action, keys, more_keys: more } = group[0];
    const lines = [
      ...keys.map((key) => describeKey(key, action)),
      more && `and ${count(more, "more setting")}`,
    ];
    return el("li", {}, el("strong", {}, describeTables(group)), hint(lines.filter(Boolean).join(" · ")));
  };
  return el("ul", { class: "differences" }, groups.map(item));
}

/** A new table's name is in its heading, and a channel that is not set is 1. */
function isTelling({ where, before, after }, action) {
  if (action === "added") return where[0] !== "name";
  return where[0] !== "channel" || (before ?? 1) !== (after ?? 1);
}

/** As in: Removed strip roof. The differences are of one kind of table, with one action. */
export function describeTables(differences) {
  const { table, action, name } = differences[0];
  const verb = action[0].toUpperCase() + action.slice(1);
  const [one, many] = TABLE_NAMES[table];
  if (differences.length === 1) return `${verb} ${one} ${name ?? ""}`.trim();
  return `${verb} ${differences.length} ${many}: ${someOf(differences.map((each) => each.name))}`;
}

export function describeKey({ where, before, after }, action) {
  const title = where.map((step) => (typeof step === "number" ? step + 1 : keyTitle(step))).join(" ");
  const words = (value) =>
    [value ?? "not set"]
      .flat()
      .map((each) => choiceName(where.at(-1), each))
      .join(", ");
  return action === "added" ? `${title}: ${words(after)}` : `${title}: ${words(before)} → ${words(after)}`;
}
