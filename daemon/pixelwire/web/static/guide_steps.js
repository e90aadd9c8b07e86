// The guided check's questions. Each lights the strip with `guide.light` and asks with `guide.question`.

import { Refusal } from "./api.js";
import { el } from "./dom.js";
import { count, hint, labelled } from "./widgets.js";

/** The answers point at something that no setting here can mend. */
export class DeadEnd extends Error {}

/** The strip has another number of colours than its chip setting says. */
export class OtherColours extends DeadEnd {}

const COLOURS = {
  R: { label: "Red", levels: "600000" },
  G: { label: "Green", levels: "006000" },
  B: { label: "Blue", levels: "000060" },
  W: { label: "White", levels: "00000060" },
};
const NOTHING = {
  label: "Nothing lights",
  value: new DeadEnd(
    "Check the strip's power, the shared ground, the level shifter, and that data enters at the arrow's tail.",
  ),
};
const MIXED = { label: "Several colours", value: new OtherColours() };
const SPARE_PIXELS = 300;
const MAX_PIXELS = 65535;

/** Tells an 8-bit SK9816 from a 16-bit one, which takes two 8-bit pixels as one. */
export async function findChip(guide, chips) {
  let name = guide.strip.chip;
  if (name === "sk9816" || name === "sk9816-16bit") {
    await guide.light({ pattern: "bits", chip: "sk9816" });
    name = await guide.question(
      "What do the first pixels show?",
      hint("This tells the 8-bit SK9816 from the 16-bit one."),
      [
        { label: "Two colours in turn", value: "sk9816" },
        { label: "All the same colour", value: "sk9816-16bit" },
        NOTHING,
      ],
    );
  }
  return { name, ...chips[name] };
}

/** Lights one channel after another. Null where the strip has no single order of R, G, B and W. */
export async function findOrder(guide, chip) {
  const [sent, ...others] = new Set(guide.strip.runs.map((run) => run.order));
  if (others.length || !["BGR", "BGRW"].includes([...sent].sort().join(""))) return null;
  let seen = "";
  const unseen = () =>
    Object.keys(COLOURS).filter((colour) => sent.includes(colour) && !seen.includes(colour));
  for (const channel of sent.slice(0, -1)) {
    await guide.light({ pattern: "solid", colour: COLOURS[channel].levels, chip: chip.name });
    const answers = unseen().map((colour) => ({
      label: COLOURS[colour].label,
      value: colour,
      tone: `swatch ${colour}`,
    }));
    const details = hint(`Look at the real strip. Colour ${seen.length + 1} of ${sent.length - 1}.`);
    seen += await guide.question("Which colour is the strip now?", details, [...answers, MIXED, NOTHING]);
  }
  return seen + unseen()[0];
}

/** Shows a ruler that runs past the configured end, and has the user read it. */
export async function findLength(guide, chip, order) {
  const { pixels, runs } = guide.strip;
  // The ruler starts after the first null pixels, and lights the others.
  const litNulls = runs.reduce((sum, run) => sum + run.null_start + run.null_end, -runs[0].null_start);
  const reading = rulerReading(pixels + litNulls);
  let length = pixels + litNulls;
  for (;;) {
    const wanted = Math.min(length * 2 + SPARE_PIXELS, MAX_PIXELS);
    length = await lightRuler(guide, { chip: chip.name, order }, length, wanted);
    const isCounted = await guide.question("How many pixels light?", reading.element, [
      { label: "That is the count", value: true, tone: "primary" },
      ...(length === wanted ? [{ label: "The far end is still dark", value: false }] : []),
      NOTHING,
    ]);
    if (isCounted) return reading.total() - litNulls;
  }
}

/** Shortens the ruler until the dongle takes it. Returns its length. */
async function lightRuler(guide, settings, shortest, pixels) {
  try {
    await guide.light({ pattern: "ruler", pixels, ...settings });
    return pixels;
  } catch (error) {
    if (!(error instanceof Refusal) || pixels <= shortest) throw error;
    return lightRuler(guide, settings, shortest, Math.floor((shortest + pixels) / 2));
  }
}

function rulerReading(expected) {
  const marks = { "Red pixels": 100, "Green after the last red": 10, "Blue at the very end": 1 };
  const sum = el("output");
  const inputs = Object.values(marks).map((worth) => {
    const value = Math.floor((worth === 100 ? expected : expected % (worth * 10)) / worth);
    return el("input", { type: "number", min: 0, value, oninput: () => show() });
  });
  const total = () =>
    Object.values(marks).reduce((all, worth, at) => all + worth * Math.trunc(inputs[at].value), 0);
  const show = () => (sum.value = count(total(), "pixel"));
  show();
  const fields = el(
    "div",
    { class: "fields" },
    Object.keys(marks).map((label, at) => labelled(label, inputs[at])),
  );
  return {
    element: [hint("Every 10th pixel is green and every 100th red. The others are blue."), fields, sum],
    total,
  };
}
