// The third step: light without a sender, and the guided check of each strip.

import { ask } from "./api.js";
import { causeNotice } from "./causes.js";
import { button, el, update } from "./dom.js";
import { openGuide } from "./guide.js";
import { preview } from "./preview.js";
import { count, hint, row } from "./widgets.js";

// There is no sender yet, so only what lies after one is worth saying.
const CAUSES = ["dongle_absent", "virtual_dongle", "wrong_firmware", "brightness_zero", "power_reserved"];
const TEST_S = 120;

export function lightStep({ config, attempt, next }) {
  const causes = el("div", { class: "stack" });
  // Dim, since a rig may have no budget and no supply for full white.
  const light = (strips, pattern) => () =>
    attempt(() => ask("POST", "test", { body: { strips, pattern, colour: "404040", seconds: TEST_S } }));
  const check = (name) => () => attempt(() => openGuide(preview.strip(name)));

  const card = ([name, { pixels }]) =>
    el(
      "article",
      { class: "card", "aria-label": name },
      el("div", { class: "row heading" }, el("h3", {}, name), hint(count(pixels, "pixel"))),
      row(button("Blink", light([name], "identify")), button("Guided check", check(name))),
    );

  const show = (status) =>
    update(causes, status.causes.filter(({ code }) => CAUSES.includes(code)).map(causeNotice));

  const onward = () => attempt(() => ask("DELETE", "test").then(next));
  const content = [
    causes,
    button("Light them all", light(null, "solid"), { class: "primary" }),
    hint(
      "Every strip should turn dim white. The guided check then finds each one's colour order and length.",
    ),
    Object.entries(config.addresses).map(card),
    button("Next: sender", onward, { class: "primary" }),
  ];
  return { content, show };
}
