// What the dialogs that edit have in common: the edit is checked, shown if it has a catch, and saved.

import { confirmSave } from "./changes_dialog.js";
import { loadConfig, previewEdit, saveEdit } from "./config.js";
import { el, fill } from "./dom.js";
import { TABLE_NAMES, keyTitle } from "./keys.js";
import { count, errorPlace, openDialog, someOf } from "./widgets.js";

/**
 * `build(config)` gives the form's `content`, and:
 * - `read()`, which clears old errors and gives the `edit`, and perhaps `mustConfirm` and `otherwise`: a `label` and
 *   an edit that avoids an overlap;
 * - `complain(where, message)`, which says whether the message has found a field;
 * - perhaps a `label` for saving, `saved()` for what follows it, and `extra(attempt, close)` for another button.
 */
export function openEditForm(title, build) {
  const dialog = openDialog(title);
  const { element: error, attempt } = errorPlace();
  fill(dialog.body, error);
  attempt(async () => {
    const config = await loadConfig();
    fill(dialog.body, editForm(config, build(config), dialog.close));
  });
}

function editForm(config, { content, read, complain, label = "Save and apply", saved, extra }, closeDialog) {
  const { element: error, attempt } = errorPlace();
  const close = () => Promise.resolve(saved?.()).then(closeDialog);

  async function submit() {
    const { edit, mustConfirm, otherwise } = read();
    if (focusFirstProblem()) return;
    try {
      const preview = await previewEdit(config, edit);
      if (mustConfirm || preview.overlaps.length || preview.warnings.length) {
        confirmEdit(config, edit, { preview, otherwise: preview.overlaps.length > 0 && otherwise, close });
      } else await saveEdit(config, edit).then(close);
    } catch (refusal) {
      if (!refusal.problems?.length) throw refusal;
      const others = refusal.problems.filter(({ where, message }) => !complain(where, message));
      focusFirstProblem();
      if (others.length || refusal.moreProblems)
        throw new Error(describeProblems(config, others, refusal.moreProblems), { cause: refusal });
    }
  }

  function focusFirstProblem() {
    const control = form.querySelector("[aria-invalid=true]");
    control?.focus();
    control?.scrollIntoView({ block: "center" });
    return control;
  }

  const form = el(
    "form",
    { class: "stack", novalidate: true, onsubmit: (event) => (event.preventDefault(), attempt(submit)) },
    content,
    el(
      "div",
      { class: "actions" },
      error,
      el(
        "div",
        { class: "row heading" },
        el("button", { class: "primary" }, label),
        extra?.(attempt, closeDialog),
      ),
    ),
  );
  return form;
}

/** Asks before it saves. `close` closes the form behind it. */
export function confirmEdit(config, edit, { preview, otherwise, close }) {
  confirmSave("Check the changes", async () => ({
    preview: preview ?? (await previewEdit(config, edit)),
    save: () => saveEdit(config, edit).then(close),
    otherwise: otherwise && {
      label: otherwise.label,
      open: () => confirmEdit(config, otherwise.edit, { close }),
    },
  }));
}

/** Each message once, with the tables that it is about. */
export function describeProblems(config, problems, more) {
  const places = new Map();
  for (const { where, message } of problems) {
    const [kind, index] = where;
    const name = config[kind]?.[index]?.name;
    const key = where.slice(1).findLast((step) => typeof step === "string");
    const text = key && key !== "name" ? `${keyTitle(key)}: ${message}` : message;
    const place = [TABLE_NAMES[kind]?.[0] ?? kind, name && `"${name}"`].filter(Boolean).join(" ");
    places.set(text, new Set(places.get(text)).add(place));
  }
  const lines = [...places].map(([text, each]) => `${someOf([...each])}: ${text}`);
  return [...lines, more && `And ${count(more, "more problem")}.`].filter(Boolean).join("\n");
}
