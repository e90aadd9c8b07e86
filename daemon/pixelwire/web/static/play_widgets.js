// Pieces that the parts of the Play view share.

import { ask } from "./api.js";
import { button, el } from "./dom.js";
import { hint } from "./widgets.js";

const SETTLE_MS = 700; // A status that was asked for before the last move may still come.

export const percent = (fraction) => `${Math.round(fraction * 100)} %`;

/** As in 3:07. */
export const clock = (seconds) =>
  `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

/** As in: candle · ff8020 · 40 % · for roof. */
export function describeLook({ name, pattern, colour, sequence, brightness, strips }) {
  const parts = [sequence !== name && sequence, pattern, colour, brightness < 1 && percent(brightness)];
  return [...parts, strips && `for ${strips.join(", ")}`].filter(Boolean).join(" · ");
}

/** A slider makes values faster than they can be sent. The last one is never lost. */
export function newestOnly(attempt, send) {
  let waiting = null;
  return (value) => {
    waiting = { value };
    attempt(async () => {
      while (waiting) {
        const { value } = waiting;
        waiting = null;
        await send(value);
      }
    });
  };
}

/** `words(value, max)` stands beside it. `show(value)` is ignored while the user moves it. */
export function slider(label, { words, oninput, onchange, ...range }) {
  const text = el("span");
  const input = el("input", { type: "range", min: 0, "aria-label": label, ...range });
  const describe = () =>
    (input.ariaValueText = text.textContent = words(input.valueAsNumber, Number(input.max)));
  let ownUntil = 0;
  input.addEventListener("input", () => {
    ownUntil = Infinity;
    describe();
    oninput?.(input.valueAsNumber);
  });
  input.addEventListener("change", () => onchange?.(input.valueAsNumber));
  for (const end of ["change", "pointerup", "pointercancel"])
    input.addEventListener(end, () => (ownUntil = Date.now() + SETTLE_MS));
  describe();
  return {
    element: el("label", { class: "slider" }, el("span", {}, label), text, input),
    input,
    show(value) {
      if (Date.now() < ownUntil) return;
      input.value = value;
      describe();
    },
  };
}

export const stopPlaying = (name) => ask("DELETE", "play", { query: { name } });

/** A scene or a sequence in its list. `body` starts it. */
export function playRow({ name, heading, details, body, playing, attempt }) {
  const isOn = playing.some((each) => each.name === name && each.by === "play" && !each.problem);
  const toggle = () => attempt(() => (isOn ? stopPlaying(name) : ask("POST", "play", { body })));
  const verb = isOn ? "Stop" : "Play";
  return el(
    "li",
    { class: "row heading" },
    el("div", {}, heading, hint(details)),
    button(verb, toggle, { "aria-label": `${verb} ${name}`, class: isOn ? "primary" : null }),
  );
}
