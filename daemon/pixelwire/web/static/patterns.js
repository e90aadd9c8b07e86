// The controls that start and stop test patterns.

import { ask } from "./api.js";
import { button, el, fill } from "./dom.js";
import { errorPlace, hint, labelled, openDialog, row } from "./widgets.js";

const PATTERNS = {
  identify: ["Identify", "It blinks."],
  solid: ["Solid", "One colour, to find dead pixels and a sagging supply."],
  chase: ["Chase", "A dot runs away from pixel 1."],
  ruler: ["Ruler", "Every 10th pixel is green, and every 100th red."],
  order: ["Order", "One red, two green and three blue, if the colour order is right."],
  rainbow: ["Rainbow", "Moving hues, to find flicker."],
};
const COLOURS = { White: "FFFFFF", Red: "FF0000", Green: "00FF00", Blue: "0000FF", "White LED": "000000FF" };
// The first is dim, since a rig may have no budget and no supply for full white.
const LEVELS = { "25 %": "40", "50 %": "80", "100 %": "FF" };
const SECONDS = { "30 s": 30, "2 min": 120, "10 min": 600 };

/** `strips` is a list of names, or null for all. */
export function patternControls(strips) {
  const { element: error, attempt } = errorPlace();
  const meaning = hint("A pattern overrides the desk, keeps to the power budget and ends by itself.");
  let [running, endsAt] = [null, 0];
  const choice = (options) =>
    el(
      "select",
      { onchange: () => Date.now() < endsAt && start(running) },
      Object.entries(options).map(([label, value]) => el("option", { value }, label)),
    );
  const [colour, level, seconds] = [COLOURS, LEVELS, SECONDS].map(choice);

  const start = (pattern) =>
    attempt(async () => {
      const body = {
        strips,
        pattern,
        colour: colour.value.replaceAll("FF", level.value),
        seconds: +seconds.value,
      };
      await ask("POST", "test", { body });
      [running, endsAt] = [pattern, Date.now() + body.seconds * 1000];
      meaning.textContent = PATTERNS[pattern][1];
    });
  const stop = () =>
    attempt(async () => {
      await ask("DELETE", "test", { query: (strips ?? []).map((name) => ["strip", name]) });
      endsAt = 0;
      meaning.textContent = "The desk has control again.";
    });

  return el(
    "div",
    { class: "stack" },
    row(
      Object.entries(PATTERNS).map(([name, [label]]) => button(label, () => start(name))),
      button("Stop", stop),
    ),
    row(labelled("Colour", colour), labelled("Level", level), labelled("For", seconds)),
    meaning,
    error,
  );
}

export function openPatterns(title, strips) {
  fill(openDialog(title).body, patternControls(strips));
}
