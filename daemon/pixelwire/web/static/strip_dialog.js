// One strip, prop or matrix up close: why it is dark, a pixel's way from source to port, and the tools to mend it.

import { ask } from "./api.js";
import { causeNotice } from "./causes.js";
import { button, el, fill, update } from "./dom.js";
import { openEditor } from "./editor.js";
import { openGuide } from "./guide.js";
import { openPatterns, patternControls } from "./patterns.js";
import { matrixGrid, propGrid, stripGrid } from "./pixel_grid.js";
import { poll } from "./poll.js";
import { preview } from "./preview.js";
import { openSlots } from "./slots_dialog.js";
import { count, hint, number, openDialog, row, say, section } from "./widgets.js";

const TRACE_MS = 500;
const FEW_NAMES = 4;
const SIZE = { heightPx: 160, cellPx: 28 };
const ALL_WELL = {
  severity: "good",
  title: "Light is being sent",
  message: "If it stays dark, check power, ground, the level shifter and the data wire.",
};

export function describeStrip(strip) {
  const orders = [...new Set(strip.runs.map((run) => run.order))].join("/");
  const pixels = `${count(strip.pixels, "pixel")} of ${strip.chip} ${orders}`;
  return `${strip.dongle} port ${strip.port} · ${pixels} · ${strip.input}`;
}

/** `pixel` counts from 1. Without one, the findings are for the whole strip. */
export function openStrip(name, pixel = null) {
  const strip = preview.strip(name);
  const props = preview.layout.props.filter(({ parts }) => parts.some((part) => part.strip === name));
  const subject = {
    name,
    pixels: strip.pixels,
    details: describeStrip(strip),
    draw: (onPick) => stripGrid(strip, SIZE, onPick),
    tools: { "Guided check": () => openGuide(strip), Edit: () => openEditor("strip", name) },
    related: { title: "Props", names: props.map((prop) => prop.name), open: openProp },
  };
  openSubject(subject, pixel);
}

export function describeProp({ pixels, parts }) {
  const strips = [...new Set(parts.map((part) => part.strip))];
  const from = parts.length === 1 ? `, from pixel ${number(parts[0].first + 1)}` : "";
  return `${count(pixels, "pixel")} on ${strips.length === 1 ? strips[0] : count(strips.length, "strip")}${from}`;
}

/** A prop or a matrix. */
export function openProp(name, pixel = null) {
  const named = (each) => each.name === name;
  const [prop, matrix] = [preview.layout.props.find(named), preview.layout.matrices.find(named)];
  const strips = matrix ? matrix.strips.map((strip) => strip.name) : prop.parts.map((part) => part.strip);
  // To the daemon, a name that a matrix shares with a strip means the strip.
  if (preview.strip(name)) return openPatterns(`Test ${name}`, strips);
  const subject = {
    name,
    pixels: matrix ? matrix.width * matrix.height : prop.pixels,
    details: matrix ? `${matrix.width} × ${matrix.height} matrix` : describeProp(prop),
    draw: (onPick) => (matrix ? matrixGrid(matrix, SIZE, onPick) : propGrid(prop, SIZE, onPick)),
    tools: {},
    related: { title: "Wired to", names: [...new Set(strips)], open: openStrip },
  };
  openSubject(subject, pixel);
}

function openSubject({ name, pixels, details, draw, tools, related }, pixel) {
  const dialog = openDialog(name);
  const [findings, trace, links] = [el("div", { class: "stack" }), el("dl", { class: "trace" }), row()];
  const grid = draw((_strip, _pixel, cell) => select(cell + 1));
  const chooser = el("input", {
    type: "number",
    min: 1,
    max: pixels,
    placeholder: "1",
    oninput: () => chooser.validity.valid && select(chooser.valueAsNumber || null),
  });

  const refresh = poll(
    () =>
      ask("GET", "explain", { query: { strip: name, ...(pixel && { pixel }) } }).then(showAnswer, (error) =>
        update(findings, say("fault", error.message)),
      ),
    TRACE_MS,
    dialog.closed,
  );

  function showAnswer(answer) {
    update(findings, (answer.findings.length ? answer.findings : [ALL_WELL]).map(causeNotice));
    update(
      trace,
      answer.steps.map(({ stage, text }) => [el("dt", {}, stage), el("dd", {}, text)]),
    );
    update(links, answer.slots.map(slotsButton));
  }

  function select(picked) {
    pixel = picked;
    chooser.value = picked ?? "";
    grid.select(picked && picked - 1);
    refresh();
  }

  // These may rename or resize the strip, so this dialog makes way.
  const leaveFor = (open) => () => (dialog.close(), open());
  const patterns = el("div", { hidden: true }, patternControls([name]));
  const togglePatterns = ({ target }) => {
    patterns.hidden = !patterns.hidden;
    target.ariaExpanded = !patterns.hidden;
  };
  // Findings come and go, so the buttons stand above them and never move under a finger.
  fill(
    dialog.body,
    hint(details),
    grid,
    row(
      button("Test", togglePatterns, { "aria-expanded": "false" }),
      Object.entries(tools).map(([label, open]) => button(label, leaveFor(open))),
    ),
    patterns,
    related.names.length > 0 &&
      el(
        "details",
        { class: "related", open: related.names.length <= FEW_NAMES },
        el("summary", {}, related.title, el("span", { class: "hint" }, related.names.length)),
        row(related.names.map((each) => button(each, leaveFor(() => related.open(each))))),
      ),
    findings,
    section("Trace", el("label", { class: "check" }, "Pixel", chooser), trace, links),
  );
  select(pixel);
}

function slotsButton(span) {
  const open = () => openSlots(span.universe, span);
  return button(`Slots of universe ${span.universe}`, open, { "data-span": JSON.stringify(span) });
}
