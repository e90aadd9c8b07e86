// The dialog that adds, changes or removes one table.

import { freePorts, matrixStripChanges, movingAlong, nextAddress } from "./addresses.js";
import { difference, findTable, saveEdit } from "./config.js";
import { button } from "./dom.js";
import { describeProblems, openEditForm } from "./edit_form.js";
import { formFields } from "./fields.js";
import { INPUTS, TABLE_NAMES } from "./keys.js";

/** With null for a name, it adds a table. An input has no name. */
export function openEditor(kind, name = null) {
  const isInput = INPUTS.includes(kind);
  const isNew = name === null && !isInput;
  openEditForm(`${isNew ? "Add" : "Edit"} ${TABLE_NAMES[kind][0]} ${name ?? ""}`.trim(), (config) => {
    const table = isInput ? config[kind] : isNew ? {} : findTable(config, kind, name);
    if (!table)
      throw new Error(`The file has no ${kind} "${name}" any more. It has changed since it was loaded.`);
    const place = isInput ? [kind] : [kind, isNew ? config[kind].length : config[kind].indexOf(table)];
    const fields = formFields(config, kind, isNew ? firstGuess(kind, config) : table);

    function read() {
      fields.clear();
      const values = fields.read();
      const edit = editOf(config, { table: kind, name, set: difference(table, values) }, table, values);
      const otherwise = kind === "strip" && !isNew && movingAlong(config, edit, name, values.name);
      return { edit, mustConfirm: edit.changes.length > 1, otherwise };
    }

    async function remove() {
      if (!confirm(`Remove ${kind} "${name}"?`)) return false;
      await saveEdit(config, editOf(config, { table: kind, name, remove: true }, table, {})).catch(
        (refusal) => {
          if (!refusal.problems?.length) throw refusal;
          const reasons = describeProblems(config, refusal.problems, refusal.moreProblems);
          throw new Error(`It cannot be removed, since this would be wrong without it:\n${reasons}`);
        },
      );
      return true;
    }

    return {
      content: fields.element,
      read,
      complain: (where, message) =>
        place.every((step, index) => step === where[index]) &&
        fields.complain(where.slice(place.length), message),
      extra: (attempt, close) =>
        name !== null &&
        button("Remove", () => attempt(async () => (await remove()) && close()), { class: "danger" }),
    };
  });
}

function editOf(config, change, before, after) {
  if (change.table === "scene" && change.remove && config.playback.idle === change.name)
    return { changes: [{ table: "playback", set: { idle: null } }, change] };
  return change.table === "matrix"
    ? matrixStripChanges(config, change, before, after)
    : { changes: [change] };
}

/** A new strip is most often like the last one, on the next port and at the next address. */
function firstGuess(kind, config) {
  if (kind !== "strip") return {};
  const last = config.strip.at(-1);
  return { ...freePorts(config, last?.dongle)[0], chip: last?.chip, ...nextAddress(config) };
}
