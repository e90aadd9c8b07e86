// The configuration's tables, each with a way into its form.

import { openAddStrips } from "./add_strips.js";
import { nameOf } from "./addresses.js";
import { NO_FILE, loadConfig, saves } from "./config.js";
import { button, el, fill } from "./dom.js";
import { downloadsSection } from "./downloads.js";
import { openEditor } from "./editor.js";
import { openImport } from "./import_dialog.js";
import { INPUTS, choiceName } from "./keys.js";
import { passwordSection } from "./password.js";
import { portsTable } from "./ports_table.js";
import { loadVersions, openUndo, openVersions } from "./versions_dialog.js";
import { count, errorPlace, hint, row, say, section, table } from "./widgets.js";

const LISTS = {
  dongle: {
    title: "Dongles",
    columns: {
      Device: (dongle) => dongle.device,
      Protocol: (dongle) => dongle.protocol && choiceName("protocol", dongle.protocol),
    },
  },
  supply: {
    title: "Supplies",
    columns: { Amps: (supply) => supply.amps, Volts: (supply) => supply.volts },
    empty: "A supply keeps its strips within its amps.",
  },
  matrix: {
    title: "Matrices",
    columns: {
      Size: (matrix) => `${matrix.width} × ${matrix.height}`,
      "Made of": (matrix) => count([matrix.strips].flat().length, "strip"),
      Universe: (matrix) => matrix.universe,
    },
    empty: "A matrix puts a picture on one or more strips.",
  },
  chip: {
    title: "Own chips",
    columns: { Order: (chip) => chip.order, Bits: (chip) => chip.bits ?? 8 },
    empty: "For a chip that is not in the list.",
  },
};

export function setupView() {
  const { element: error, attempt } = errorPlace();
  const content = el("div", { class: "stack" });
  const about = el("div");
  const undo = button("Undo", openUndo, { hidden: true });
  const versions = button("Versions", openVersions, { hidden: true });

  async function show() {
    // These come first, since they are the way back from a file that cannot be read.
    const kept = await loadVersions().catch(() => null);
    [versions.hidden, undo.hidden] = [!kept, !kept?.can_undo];
    const config = await loadConfig();
    const focused = document.activeElement?.ariaLabel;
    fill(about, config.file ? hint(`Saved in ${config.file}`) : say("warning", NO_FILE));
    fill(
      content,
      strips(config),
      Object.keys(LISTS).map((kind) => list(kind, config[kind])),
      inputs(config),
    );
    if (focused)
      content.querySelector(`[aria-label="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
  }

  const enter = () => attempt(show);
  saves.addEventListener("saved", enter);
  const top = el(
    "section",
    { class: "file-actions" },
    row(button("Import from xLights", openImport), versions, undo),
    about,
    error,
  );
  return {
    element: el("div", { class: "stack" }, top, content, passwordSection(), downloadsSection()),
    lists: [],
    show() {},
    enter,
  };
}

function strips(config) {
  const buttons = row(
    button("Add strip", () => openEditor("strip")),
    button("Add many", () => openAddStrips()),
  );
  return section("Strips", buttons, portsTable(config));
}

const link = (text, label, open) => button(text, open, { class: "link", "aria-label": `Edit ${label}` });

function list(kind, tables) {
  const { title, columns, empty } = LISTS[kind];
  const cells = (each) => {
    const name = nameOf(each);
    return [
      link(name, `${kind} ${name}`, () => openEditor(kind, name)),
      ...Object.values(columns).map((read) => read(each)),
    ];
  };
  return section(
    title,
    button(`Add ${kind}`, () => openEditor(kind, null)),
    tables.length ? table(["Name", ...Object.keys(columns)], tables.map(cells)) : hint("None yet. ", empty),
  );
}

function inputs(config) {
  const cells = (kind) => {
    const { properties } = config.schemas[kind];
    const { enabled = properties.enabled.default, port = properties.port.default, bind = "0.0.0.0" } = config[kind];
    const name = kind === "fpp" ? "xLights and FPP" : choiceName("protocols", kind);
    const where = [bind]
      .flat()
      .join(", ")
      .replace(/^0\.0\.0\.0$/, "all networks");
    return [
      link(name, `${name} input`, () => openEditor(kind)),
      enabled === false ? "Off" : `On ${where}, port ${port}`,
    ];
  };
  return section("Inputs", null, table(["Name", "State"], INPUTS.map(cells)));
}
