// The dialog that changes many strips at once.

import { ADDRESS_KEYS, addressOf, matrixOf, nameOf, portChoices } from "./addresses.js";
import { addressesField } from "./addresses_field.js";
import { difference, findTable } from "./config.js";
import { openEditForm } from "./edit_form.js";
import { formFields } from "./fields.js";
import { fieldRow, partOf, rowsTable } from "./rows.js";
import { count, hint } from "./widgets.js";

const OWN_KEYS = ["name", "port", "segment", "map", "show_channel", ...ADDRESS_KEYS];
const COLUMNS = ["port", "name", "pixels"];
const MIXED = "(mixed)";

export function openEditStrips(names) {
  openEditForm(`Edit ${count(names.length, "strip")}`, (config) => {
    const strips = names.map((name) => findTable(config, "strip", name));
    if (!strips.every(Boolean))
      throw new Error("The file has changed since it was loaded. Load the page again.");
    const schema = partOf(config.schemas.strip, (key) => !OWN_KEYS.includes(key));
    const alike = common(strips, Object.keys(schema.properties));
    const shared = formFields(config, "strip", alike, schema);
    const isPlaced = (name) => !matrixOf(config, name);
    const addresses = addressesField(config, addressOf(config.addresses[names.find(isPlaced)]));
    const rows = strips.map((strip) => {
      const dongle = () => (shared.text("dongle") === MIXED ? strip.dongle : shared.text("dongle"));
      const options = { subject: nameOf(strip), choices: portChoices(config, dongle), edits: shared.element };
      return fieldRow(config.schemas.strip, COLUMNS, { port: 1, ...strip }, options);
    });
    const table = rowsTable(null, COLUMNS);
    table.append(...rows.map((row) => row.element));
    shared.element.addEventListener("focusin", ({ target }) => target.value === MIXED && target.select?.());

    function read() {
      [shared, ...rows].forEach((each) => each.clear());
      const forAll = difference(alike, shared.read());
      const own = rows.map((row) => row.read());
      const { keys, follow_on } = addresses.read(
        own.filter((_, index) => isPlaced(names[index])).map((each) => each.name),
      );
      const changes = strips.map((strip, index) => {
        const set = {
          ...forAll,
          ...difference({ port: strip.port ?? 1, name: strip.name, pixels: strip.pixels }, own[index]),
        };
        // The daemon finds each strip by its name, one change after another.
        if (set.name && findTable(config, "strip", set.name))
          rows[index].complain(["name"], "Another strip has this name at present.");
        const moved = keys &&
          isPlaced(names[index]) && { ...keys, segment: strip.segment?.map(() => addressOf({})) };
        return { table: "strip", name: names[index], set: { ...set, ...moved } };
      });
      return { edit: { changes, follow_on }, mustConfirm: true };
    }

    function complain([kind, index, ...path], message) {
      const row = kind === "strip" && rows[strips.indexOf(config.strip[index])];
      if (!row) return false;
      return ADDRESS_KEYS.includes(path[0])
        ? addresses.complain(path, message)
        : row.complain(path, message) || shared.complain(path, message);
    }

    const advice = hint(
      `What you change here goes to all of them. A field that says ${MIXED} leaves each its own value.`,
    );
    return { content: [advice, shared.element, addresses.element, table], read, complain, label: "Preview" };
  });
}

/** The value that all the tables have for each key, or else MIXED. */
function common(tables, keys) {
  const entries = keys.map((key) => {
    const values = tables.map((table) => table?.[key]);
    if (new Set(values.map((value) => JSON.stringify(value))).size === 1) return [key, values[0]];
    return [
      key,
      values.some((value) => value?.constructor === Object) ? common(values, ADDRESS_KEYS) : MIXED,
    ];
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
