// The strips, port by port and dongle by dongle. Several can be ticked, to change or remove them together.

import { boardOf, matrixOf, nameOf } from "./addresses.js";
import { previewAndApply } from "./changes_dialog.js";
import { button, el, fill } from "./dom.js";
import { openEditStrips } from "./edit_strips.js";
import { openEditor } from "./editor.js";
import { badge, count, hint } from "./widgets.js";

const FEW_STRIPS = 16; // With more, each dongle starts folded.
const unfolded = new Map(); // What the user chose, by dongle. It outlasts a save.

export function portsTable(config) {
  const place = el("div", {}, tickableTable(config, config.strip));

  function find({ target }) {
    const matches = (table) =>
      table.name && nameOf(table).toLowerCase().includes(target.value.trim().toLowerCase());
    const found = config.strip.filter((strip) => matches(strip) || segmentsOf(strip).some(matches));
    fill(place, found.length ? tickableTable(config, found) : hint("No strip or segment has such a name."));
  }

  const label = "Find a strip or a segment";
  const search = el("input", { type: "search", placeholder: label, "aria-label": label, oninput: find });
  return el("div", { class: "stack" }, config.strip.length > FEW_STRIPS && search, place);
}

const segmentsOf = (strip) => (Array.isArray(strip.segment) ? strip.segment : []);

function tickableTable(config, shown) {
  const ticks = []; // Each box, with the strips that it stands for.
  const ticked = new Set();
  const dongles = [...new Set([...config.dongle.map(nameOf), ...config.strip.map((strip) => strip.dongle)])];
  const groups = dongles
    .map((dongle) => shown.filter((strip) => strip.dongle === dongle))
    .filter((strips) => strips.length)
    .map((strips) => strips.sort((one, other) => (one.port ?? 1) - (other.port ?? 1)));
  const all = groups.flat().map(nameOf);
  const chosen = () => all.filter((name) => ticked.has(name));

  function tick(label, names) {
    const box = el("input", {
      type: "checkbox",
      "aria-label": label,
      onchange: () => choose(names, box.checked),
    });
    ticks.push([box, names]);
    return el("label", { class: "tick" }, box);
  }

  function choose(names, isTicked) {
    for (const name of names) ticked[isTicked ? "add" : "delete"](name);
    for (const [box, own] of ticks) {
      box.checked = own.every((name) => ticked.has(name));
      box.indeterminate = !box.checked && own.some((name) => ticked.has(name));
    }
    bar.hidden = !ticked.size;
    tally.textContent = count(ticked.size, "strip");
  }

  function remove() {
    const changes = chosen().map((name) => ({ table: "strip", name, remove: true }));
    previewAndApply(`Remove ${count(changes.length, "strip")}`, { changes });
  }

  const tally = el("strong");
  const bar = el(
    "div",
    { class: "row chosen", hidden: true },
    tally,
    button("Edit together", () => openEditStrips(chosen()), { class: "primary" }),
    button("Remove", remove, { class: "danger" }),
  );
  const isFew = all.length <= FEW_STRIPS || groups.length === 1;
  const isOpen = (dongle) => shown.length < config.strip.length || (unfolded.get(dongle) ?? isFew);
  return el(
    "div",
    { class: "ports" },
    groups.length > 1 && el("div", { class: "all" }, tick("All strips", all), hint(totals(config, all))),
    groups.map((strips) => group(config, strips, tick, isOpen)),
    bar,
  );
}

function group(config, strips, tick, isOpen) {
  const [{ dongle }, names] = [strips[0], strips.map(nameOf)];
  const universe = config.addresses[names[0]]?.universe;
  const board = boardOf(config, dongle);
  const heading = (text) => el("th", { scope: "col" }, text);
  const details = el(
    "details",
    { open: isOpen(dongle) },
    el(
      "summary",
      { onclick: () => unfolded.set(dongle, !details.open) },
      el("strong", {}, dongle),
      el(
        "span",
        { class: "hint" },
        count(names.length, "strip"),
        universe != null && ` from universe ${universe}`,
        board && ` · ${board.title}`,
      ),
      names.some((name) => config.addresses[name]?.overlaps) && badge("Overlap", "warning"),
    ),
    el(
      "table",
      {},
      el("thead", {}, el("tr", {}, el("td"), ["Port", "Strip", "Pixels", "Starts at"].map(heading))),
      el(
        "tbody",
        {},
        strips.map((strip) => stripRow(config, strip, tick)),
      ),
    ),
  );
  return el("div", { class: "dongle" }, tick(`All strips on ${dongle}`, names), details);
}

function stripRow(config, strip, tick) {
  const name = nameOf(strip);
  const running = config.addresses[name] ?? strip;
  const facts = [
    [strip.chip, strip.supply].filter(Boolean).join(" · "),
    strip.segment && count(strip.segment.length, "segment"),
  ];
  const link = button([name, facts.map((fact) => hint(fact))], () => openEditor("strip", name), {
    class: "link",
    "aria-label": `Edit strip ${name}`,
  });
  const [port, board] = [strip.port ?? 1, boardOf(config, strip.dongle)];
  const pin = board?.pins[port - 1];
  const start = [
    startOf(running, matrixOf(config, name)),
    running.overlaps && badge("Overlap", "warning"),
    board && !pin && badge("No pin", "fault"),
  ];
  const cells = [tick(`Strip ${name}`, [name]), [port, pin && hint(pin)], link, running.pixels, start];
  return el(
    "tr",
    {},
    cells.map((cell) => el("td", {}, cell)),
  );
}

function startOf({ universe, channel, ddp_offset }, matrix) {
  const lines = matrix
    ? [`matrix ${matrix.name}`]
    : [
        universe != null && [`universe ${universe}`, `channel ${channel ?? 1}`],
        ddp_offset != null && `DDP ${ddp_offset}`,
      ];
  return lines.flat().map((line) => line && el("div", {}, line));
}

function totals(config, names) {
  const pixels = names.reduce((sum, name) => sum + (config.addresses[name]?.pixels ?? 0), 0);
  return `${count(names.length, "strip")}, ${count(pixels, "pixel")}`;
}
