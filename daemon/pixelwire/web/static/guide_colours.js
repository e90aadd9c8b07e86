// The guided check's way out when the strip has a white LED and its chip setting has none, or the reverse.

import { difference, saveChange } from "./config.js";
import { DeadEnd } from "./guide_steps.js";
import { preview } from "./preview.js";
import { hint, table } from "./widgets.js";

const CHIPS = {
  RGBW: [
    { label: "SK6812 RGBW, the usual one at 5 V", value: "sk6812-rgbw" },
    { label: "WS2814, the usual one at 12 or 24 V", value: "ws2814" },
  ],
  RGB: [
    { label: "WS2812B", value: "ws2812b" },
    { label: "WS2811", value: "ws2811" },
    { label: "SK6812", value: "sk6812" },
  ],
};
const OTHER = {
  label: "Another, or I cannot tell",
  value: new DeadEnd("Find the chip's name on the strip or its label, and choose it under Edit."),
};
const OF_OLD_CHIP = [
  "order",
  "input_order",
  "white",
  "gain",
  "current_ma",
  "gain_input",
  "dimming",
  "led_kind",
];
const FOR_EACH_COLOUR = ["brightness", "gamma", "white_balance"];

/**
 * Saves a chip with the other number of colours, and resolves to the strip as it then runs. A test cannot try
 * such a chip, since the power budget counts the strip's own.
 */
export async function changeColours(guide, config, own) {
  const { strip } = guide;
  const colours = config.chips[strip.chip].order.length === 3 ? "RGBW" : "RGB";
  const cause =
    colours === "RGBW"
      ? `The strip probably has a white LED in each pixel (RGBW), and ${strip.chip} has none.`
      : `The strip probably has no white LED, and ${strip.chip} has one.`;
  const chip = await guide.question("Which chip does the strip have?", hint(cause), [
    ...CHIPS[colours],
    OTHER,
  ]);
  const makesWhite =
    colours === "RGBW" &&
    (await guide.question("What does your sender send for each pixel?", hint("You can change this later."), [
      { label: "Red, green and blue: make the white from those", value: true },
      { label: "Red, green, blue and white", value: false },
    ]));
  const changes = [
    ["Chip", strip.chip, chip],
    ["Channels from the sender", describeInput(own, config.chips[strip.chip]), makesWhite ? "RGB" : colours],
  ];
  await guide.question(
    "Save this, and go on with the check?",
    [
      table(["Setting", "Now", "New"], changes),
      hint("With another number of channels, the strip ends at another address."),
    ],
    [{ label: "Save and go on", value: true, tone: "primary" }],
  );
  const set = difference(own, withChip(own, chip, colours, makesWhite));
  await saveChange(config, { table: "strip", name: strip.name, set });
  while (preview.strip(strip.name)?.chip !== chip) {
    await new Promise((resolve) => preview.addEventListener("layout", resolve, { once: true }));
  }
  return preview.strip(strip.name);
}

function describeInput(own, chip) {
  return own.input_order ?? (!own.white && chip.order.includes("W") ? "RGBW" : "RGB");
}

function withChip(own, chip, colours, makesWhite) {
  const wanted = { ...structuredClone(own), chip };
  for (const part of [wanted, ...(wanted.segment ?? [])]) {
    for (const key of OF_OLD_CHIP) delete part[key];
    for (const key of FOR_EACH_COLOUR.filter((each) => part[each]?.length > 1)) {
      part[key] = [...part[key], Math.max(...part[key])].slice(0, colours.length);
    }
  }
  if (makesWhite) wanted.white = "subtract";
  return wanted;
}
