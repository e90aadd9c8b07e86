// The 512 slots of a universe: merged, or as one source sends them.

import { ask } from "./api.js";
import { el, fill, update } from "./dom.js";
import { poll } from "./poll.js";
import { sender, stateWords } from "./source.js";
import { hint, labelled, openDialog } from "./widgets.js";

const SLOTS = 512;
const SLOTS_MS = 250;

/** `marked` is a span of slots to point out. */
export function openSlots(universe, marked = { channel: 1, slots: 0 }) {
  const dialog = openDialog(`Universe ${universe}`);
  const [choice, remark] = [el("select"), hint()];
  const cells = Array.from({ length: SLOTS }, (_, index) => {
    const isMarked = index + 1 >= marked.channel && index + 1 < marked.channel + marked.slots;
    return el("li", { "data-slot": index + 1, class: isMarked && "marked" });
  });

  function show({ levels, sources }) {
    const views = sources.map((each) => [`${sender(each)}: ${stateWords(each.state)}`, each.levels]);
    if (levels) views.unshift(["What the strips get", levels]);
    update(
      choice,
      views.map(([label], value) => el("option", { value }, label)),
    );
    update(
      remark,
      !sources.length && "Nothing arrives on this universe.",
      !levels && "No strip uses this universe.",
    );
    const shown = views[choice.value]?.[1] ?? [];
    for (const [index, cell] of cells.entries()) {
      const text = String(shown[index] ?? "–");
      if (cell.textContent === text) continue;
      cell.textContent = text;
      cell.style.setProperty("--level", (shown[index] ?? 0) / 255);
    }
  }

  const showError = (error) => update(remark, error.message);
  poll(() => ask("GET", `universes/${universe}`).then(show, showError), SLOTS_MS, dialog.closed);
  fill(dialog.body, labelled("Levels", choice), remark, el("ol", { class: "slots" }, cells));
  if (marked.slots) cells[marked.channel - 1].scrollIntoView({ block: "nearest" });
}
