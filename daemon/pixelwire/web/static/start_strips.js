// The second step: a name, a chip and a length for each port in use.

import { openAddStrips } from "./add_strips.js";
import { portTitle, portsOf } from "./addresses.js";
import { saveEdit } from "./config.js";
import { button, el } from "./dom.js";
import { openImport } from "./import_dialog.js";
import { portsTable } from "./ports_table.js";
import { hint, labelled, row } from "./widgets.js";

/** Whether the file still has only the starter's strip. */
export const hasPlaceholder = ({ strip }) =>
  strip.length === 1 && strip[0].name === "strip-1" && !strip[0].segment;

export function stripsStep(step) {
  const importing = el(
    "div",
    { class: "row heading" },
    hint("Have an xLights show?"),
    button("Import from xLights", () => openImport()),
  );
  return { content: [importing, hasPlaceholder(step.config) ? firstStrips(step) : presentStrips(step)] };
}

function firstStrips({ config, attempt, next }) {
  const [first] = config.strip;
  const rows = [];
  const list = el("div", { class: "stack" });
  const more = button("Another strip", () => add({ ...rows.at(-1).read(), name: "" }));
  const fewer = button("Remove the last", () => (rows.pop().element.remove(), showButtons()));

  function add(strip) {
    rows.push(stripRow(config, { ...strip, dongle: first.dongle, port: (first.port ?? 1) + rows.length }));
    list.append(rows.at(-1).element);
    showButtons();
  }

  function showButtons() {
    more.hidden = rows.at(-1).read().port >= portsOf(config, first.dongle).length;
    fewer.hidden = rows.length === 1;
  }

  async function save() {
    const strips = rows.map((each) => each.read());
    const changes = strips.map((set, index) =>
      index
        ? { table: "strip", set: { name: set.name, dongle: first.dongle, ...set, universe: 1 } }
        : { table: "strip", name: first.name, set },
    );
    const follow_on = { strips: strips.map(({ name }) => name), new_universe: true };
    await saveEdit(config, { changes, follow_on });
    await next();
  }

  add({ ...first, name: "" });
  return el(
    "form",
    { class: "stack", onsubmit: (event) => (event.preventDefault(), attempt(save)) },
    hint("The chip's name is on the reel or its bag. Guess the length: the next step counts it."),
    list,
    row(more, fewer),
    el("button", { class: "primary" }, "Save and go on"),
  );
}

function stripRow(config, strip) {
  const name = el("input", { placeholder: `strip-${strip.port}`, autocapitalize: "none" });
  const chip = el(
    "select",
    {},
    Object.keys(config.chips).map((each) => el("option", { selected: each === strip.chip }, each)),
  );
  const pixels = el("input", { type: "number", min: 1, required: true, value: strip.pixels });
  return {
    element: el(
      "fieldset",
      {},
      el("legend", {}, `Port ${portTitle(config, strip.dongle, strip.port)}`),
      labelled("Name", name),
      labelled("Chip", chip),
      labelled("Pixels", pixels),
    ),
    read: () => ({
      name: name.value.trim() || name.placeholder,
      port: strip.port,
      chip: chip.value,
      pixels: pixels.valueAsNumber,
    }),
  };
}

function presentStrips({ config, next }) {
  return [
    portsTable(config),
    button("Add strips", () => openAddStrips()),
    button("Next: light them", next, { class: "primary" }),
  ];
}
