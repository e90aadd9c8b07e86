// A card for each strip and matrix: its light and its state. Above them, why some are dark.

import { causeList, isTrouble, isVirtual, toneOf } from "./causes.js";
import { button, el, fill, update } from "./dom.js";
import { describeHolders, holderLines } from "./holders.js";
import { openPatterns } from "./patterns.js";
import { matrixGrid, stripGrid } from "./pixel_grid.js";
import { preview } from "./preview.js";
import { propFinder } from "./props.js";
import { describeStrip, openProp, openStrip } from "./strip_dialog.js";
import { badge, count, hint, row } from "./widgets.js";

const STRIP_SIZE = { heightPx: 72, cellPx: 18 };
const TILE_SIZE = { heightPx: 24, cellPx: 8 };
const MATRIX_SIZE = { heightPx: 200, cellPx: 18 };
const MAX_CARDS = 12; // More strips than this are drawn as small tiles, by dongle.

const trouble = (strip) => strip.findings.find(isTrouble);

export function stripsView() {
  const search = el("input", {
    type: "search",
    placeholder: "Find a strip or prop",
    "aria-label": "Find a strip or prop",
  });
  const props = propFinder(search);
  search.addEventListener("input", show); // After the props' own listener, since `show` asks for their matches.
  const onlyTrouble = el("input", { type: "checkbox", onchange: show });
  const raw = el("input", { type: "checkbox", onchange: () => (preview.isRaw = raw.checked) });
  const list = el("div", { class: "stack" });
  const causes = causeList();
  const holders = el("div"); // Tiles have no room to say it.
  const empty = hint("Waiting for the preview. If this stays, too many pages are open.");
  let [cards, built, states] = [[], "", new Map()];

  preview.addEventListener("layout", () => {
    // A test changes only `wire`, and new cards would lose the keyboard's place.
    const layout = JSON.stringify(preview.layout, (key, value) => (key === "wire" ? undefined : value));
    if (layout === built) return;
    built = layout;
    const { matrices, strips } = preview.layout;
    const isLarge = strips.length > MAX_CARDS;
    const [wide, own] = [matrices.map(matrixCard), strips.map(isLarge ? stripTile : stripCard)];
    cards = [...wide, ...own];
    const elements = (some) => some.map((card) => card.element);
    const tiles = (dongle) =>
      el(
        "section",
        { class: "tiles" },
        el("h2", {}, dongle),
        elements(own.filter((_, index) => strips[index].dongle === dongle)),
      );
    fill(
      list,
      el("div", { class: "cards" }, elements(isLarge ? wide : cards)),
      isLarge && [...new Set(strips.map((strip) => strip.dongle))].map(tiles),
    );
    empty.textContent = "No strip matches.";
    show();
  });

  function show() {
    const wanted = search.value.trim().toLowerCase();
    causes.element.hidden = wanted !== ""; // They would push what is found off the screen.
    for (const card of cards) {
      const strips = card.names.map((name) => states.get(name)).filter(Boolean);
      if (strips.length) card.show(strips);
      card.element.hidden = !card.words.includes(wanted) || (onlyTrouble.checked && !strips.some(trouble));
    }
    empty.hidden = props.hasMatches() || cards.some((card) => !card.element.hidden);
  }

  const tools = row(
    search,
    button("Test all", () => openPatterns("Test every strip", null)),
    el("label", { class: "check" }, onlyTrouble, "Only those to check"),
    el(
      "label",
      { class: "check", title: "Draw each pixel's bytes as R, G, B, whatever its order" },
      raw,
      "Raw wire order",
    ),
  );
  return {
    element: el("div", { class: "stack" }, tools, causes.element, props.element, holders, list, empty),
    lists: [],
    showTrouble() {
      search.value = "";
      onlyTrouble.checked = [...states.values()].some(trouble);
      search.dispatchEvent(new Event("input"));
      scrollTo(0, 0);
    },
    show(status) {
      causes.show(status.causes);
      holders.hidden = status.strips.length <= MAX_CARDS;
      update(holders, holderLines(status.strips));
      states = new Map(status.strips.map((strip) => [strip.name, strip]));
      show();
    },
  };
}

function stripCard(strip) {
  return card(strip.name, describeStrip(strip), stripGrid(strip, STRIP_SIZE, openStrip), () =>
    openStrip(strip.name),
  );
}

function stripTile(strip) {
  const open = () => openStrip(strip.name);
  const details = `Port ${strip.port} · ${count(strip.pixels, "pixel")}`;
  const tile = card(strip.name, details, stripGrid(strip, TILE_SIZE, open), open);
  return { ...tile, words: `${strip.name} ${describeStrip(strip)}`.toLowerCase() };
}

function matrixCard(matrix) {
  const grid = matrixGrid(matrix, MATRIX_SIZE, openStrip);
  const details = `${matrix.width} × ${matrix.height} matrix · ${grid.names.join(", ")}`;
  return card(matrix.name, details, grid, () => openProp(matrix.name));
}

function card(name, details, grid, open) {
  const [state, holder, remark] = [el("span"), hint(), hint()];
  const heading = el(
    "div",
    { class: "row heading" },
    el("h2", {}, button(name, open, { class: "link" })),
    state,
  );
  const element = el("article", { class: "card", "aria-label": name }, heading, hint(details), grid, remark, holder);
  return {
    element,
    names: grid.names,
    words: `${name} ${details}`.toLowerCase(),
    show(strips) {
      const findings = strips.flatMap((strip) => strip.findings);
      const virtual = findings.find(isVirtual);
      const finding = findings.find(isTrouble) ?? virtual ?? findings[0];
      update(state, finding ? badge(finding.title, toneOf(finding)) : badge(strips[0].holder.scene ? "Scene" : "Live", "good"));
      update(holder, describeHolders(strips));
      update(remark, virtual && "Preview only: no real strip lights.");
      element.classList.toggle("unlit", Boolean(virtual));
    },
  };
}
