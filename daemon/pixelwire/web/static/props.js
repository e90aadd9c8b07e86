// Finds props by name, and shows the light of each.

import { button, el, fill } from "./dom.js";
import { propGrid } from "./pixel_grid.js";
import { preview } from "./preview.js";
import { describeProp, openProp } from "./strip_dialog.js";
import { count, hint } from "./widgets.js";

const SIZE = { heightPx: 54, cellPx: 18 };
const MOST_SHOWN = 100;

/** A list that follows the `search` field. It opens by itself while that has text. */
export function propFinder(search) {
  const summary = el("summary");
  const list = el("div", { class: "cards" });
  const element = el("details", { class: "props", hidden: true, ontoggle: draw }, summary, list);
  let [matches, drawn] = [[], ""];

  function find() {
    const wanted = search.value.trim().toLowerCase();
    matches = (preview.layout?.props ?? []).filter(({ name }) => name.toLowerCase().includes(wanted));
    element.hidden = !matches.length;
    summary.textContent = count(matches.length, "prop");
    draw();
  }

  function draw() {
    // A test changes the layout too, and new cards would lose the keyboard's place.
    const shown = element.open ? matches : [];
    if (drawn === JSON.stringify(shown)) return;
    drawn = JSON.stringify(shown);
    fill(
      list,
      shown.slice(0, MOST_SHOWN).map(card),
      shown.length > MOST_SHOWN && hint("Type part of a name to find the others."),
    );
  }

  search.addEventListener("input", () => {
    element.open = search.value.trim() !== "";
    find();
  });
  preview.addEventListener("layout", find);
  return { element, hasMatches: () => matches.length > 0 };
}

function card(prop) {
  const open = button(prop.name, () => openProp(prop.name), { class: "link" });
  return el(
    "article",
    { class: "card", "aria-label": prop.name },
    el("h2", {}, open),
    hint(describeProp(prop)),
    propGrid(prop, SIZE, (strip, pixel, cell) => openProp(prop.name, cell + 1)),
  );
}
