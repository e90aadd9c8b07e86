// The dialog that adds many strips, on the free ports and at addresses that follow on.

import { freePorts, portTitle, nameOf } from "./addresses.js";
import { addressesField } from "./addresses_field.js";
import { el, fill } from "./dom.js";
import { openEditForm } from "./edit_form.js";
import { formFields } from "./fields.js";
import { fieldRow, partOf, rowsTable } from "./rows.js";
import { count } from "./widgets.js";

const SHARED_KEYS = ["dongle", "chip", "pixels", "supply"];
const COLUMNS = ["name", "pixels"];
const MAX_STRIPS = 128; // The daemon's limit for one edit.

/** The strips fill this dongle first, and then the others. */
export function openAddStrips(dongle) {
  openEditForm("Add strips", (config) => {
    const last = config.strip.at(-1);
    const firstDongle = freePorts(config, dongle ?? last?.dongle)[0]?.dongle;
    if (!firstDongle) throw new Error("No port is free. Add a dongle first.");
    const schema = partOf(config.schemas.strip, (key) => SHARED_KEYS.includes(key));
    schema.properties.how_many = { type: "integer" };
    schema.required = [...schema.required, "how_many"];
    const how_many = Math.min(freePorts(config).filter((each) => each.dongle === firstDongle).length, 8);
    const shared = formFields(
      config,
      "strip",
      { how_many, dongle: firstDongle, chip: last?.chip, pixels: last?.pixels },
      schema,
    );
    const addresses = addressesField(config);
    const table = rowsTable("Dongle, port", COLUMNS);
    const names = unusedNames(config);
    const made = []; // A row keeps what was typed into it while the number changes.
    let rows, ports;

    function showRows() {
      ports = freePorts(config, shared.text("dongle")).slice(0, MAX_STRIPS);
      rows = ports
        .slice(0, Math.max(Number(shared.text("how_many")) || 0, 0))
        .map(({ dongle, port }, index) => {
          made[index] ??= newRow(config, names.next().value, index);
          fill(made[index].place, `${dongle}, ${portTitle(config, dongle, port)}`);
          made[index].control("pixels").placeholder = shared.text("pixels");
          return made[index];
        });
      fill(
        table,
        table.tHead,
        rows.map((row) => row.element),
      );
    }

    function read() {
      [shared, ...rows].forEach((each) => each.clear());
      const { how_many: wanted, ...keys } = shared.read();
      if (wanted < 1 || wanted > ports.length) shared.complain(["how_many"], tooMany(ports.length));
      const own = rows.map((row) => row.read());
      const { keys: start, follow_on } = addresses.read(own.map((each) => each.name));
      const changes = own.map(({ name, pixels = keys.pixels }, index) => ({
        table: "strip",
        set: { name, ...ports[index], ...keys, dongle: ports[index].dongle, pixels, ...start },
      }));
      return { edit: { changes, follow_on } };
    }

    function complain([kind, index, ...path], message) {
      const row = kind === "strip" && rows[index - config.strip.length];
      if (!row) return false;
      const isOwn = COLUMNS.includes(path[0]) && row.control(path[0]).value;
      return (
        (isOwn ? row : shared).complain(path, message) ||
        addresses.complain(path, message) ||
        row.complain(["name"], message)
      );
    }

    shared.element.addEventListener("input", showRows);
    showRows();
    return { content: [shared.element, table, addresses.element], read, complain, label: "Add and apply" };
  });
}

function newRow(config, name, index) {
  const place = el("span", { class: "hint" });
  const row = fieldRow(
    config.schemas.strip,
    COLUMNS,
    { name },
    { subject: `new strip ${index + 1}`, first: place },
  );
  return { ...row, place };
}

function tooMany(free) {
  if (free === MAX_STRIPS) return `Add 1 to ${MAX_STRIPS} at a time.`;
  return `The dongles have ${count(free, "free port")}. Add 1 to ${free}, or first add a dongle.`;
}

function* unusedNames(config) {
  const taken = new Set(config.strip.map(nameOf));
  for (let number = config.strip.length + 1; ; number++) {
    if (!taken.has(`strip-${number}`)) yield `strip-${number}`;
  }
}
