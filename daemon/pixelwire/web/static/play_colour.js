// The colour picker. Each change shows at once.

import { ask } from "./api.js";
import { loadConfig } from "./config.js";
import { button, el, fill } from "./dom.js";
import { choicesFor } from "./keys.js";
import { namesField } from "./names_field.js";
import { newestOnly, percent, slider } from "./play_widgets.js";
import { errorPlace, labelled, section } from "./widgets.js";

const SWATCHES = {
  "Warm white": "#ff963c",
  White: "#ffffff",
  Red: "#ff0000",
  Green: "#00ff00",
  Blue: "#0000ff",
  Violet: "#a000ff",
};
const FIRST_BRIGHTNESS = 0.25; // Dim, since a rig may have no budget and no supply for full white.

export function colourSection() {
  const { element: error, attempt } = errorPlace();
  const send = newestOnly(attempt, (body) => ask("POST", "play", { body }));
  const colour = el("input", { type: "color", value: SWATCHES["Warm white"], oninput: play });
  const pattern = el("select", { onchange: play });
  const brightness = slider("Brightness", { max: 1, step: 0.01, words: percent, oninput: play });
  const where = el("div");
  let strips;

  function play() {
    send({
      colour: colour.value.slice(1),
      pattern: pattern.value && pattern.value !== "solid" ? pattern.value : null,
      brightness: brightness.input.valueAsNumber,
      strips: strips?.read(),
    });
  }

  function swatch([name, value]) {
    const made = button(null, () => ((colour.value = value), play()), { "aria-label": name, title: name });
    made.style.background = value;
    return made;
  }

  async function offerChoices() {
    const config = await loadConfig();
    const choices = choicesFor("scene", config);
    const option = (name) => el("option", { selected: name === pattern.value }, name);
    fill(pattern, choices.pattern.map(option));
    const chosen = strips?.read()?.filter((name) => choices.strips.includes(name));
    strips = namesField("strips", chosen, { kind: "scene", choices, id: "colour-strips" });
    fill(where, choices.strips.length > 1 && strips.element);
  }

  brightness.show(FIRST_BRIGHTNESS);
  return {
    element: section(
      "Colour",
      null,
      el("div", { class: "swatches" }, Object.entries(SWATCHES).map(swatch)),
      el("div", { class: "fields" }, labelled("Any colour", colour), labelled("Pattern", pattern)),
      brightness.element,
      where,
      error,
    ),
    // Not by `attempt`, which would be busy at the first touch. A colour plays without these choices.
    enter: () => offerChoices().catch(() => {}),
  };
}
