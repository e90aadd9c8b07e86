// How the forms present the configuration's keys. A key that is not named here still appears, under "More".

import { PROTOCOLS } from "./source.js";
import { portChoices } from "./addresses.js";

export const MAIN_KEYS = [
  ...[
    "how_many",
    "name",
    "enabled",
    "device",
    "protocol",
    "firmware",
    "dongle",
    "port",
    "bind",
    "chip",
    "pixels",
  ],
  ...["width", "height", "strips", "start", "wiring", "serpentine", "same_side"],
  ...["universe", "channel", "ddp_offset", "mode", "supply", "amps", "volts"],
];

export const GROUPS = {
  Colour: [
    "order",
    "brightness",
    "gamma",
    "white_balance",
    "white",
    "input_order",
    "input_bits",
    "dither",
    "interpolate",
  ],
  Layout: ["reverse", "zigzag", "group", "null_start", "null_end", "map", "channels_per_universe", "show_channel"],
  Segments: ["segment"],
  "Gain and power": [
    "gain",
    "current_ma",
    "dimming",
    "chip_gamma",
    "led_kind",
    "channel_ma",
    "idle_ma",
    "dimmer",
    "gain_input",
  ],
  "Senders and loss": ["protocols", "senders", "on_loss", "loss_delay_s", "fade_s", "on_exit"],
  RDM: ["label"],
};

export const HINTS = {
  device: 'A serial port, "serial:ID" or "virtual"',
  "strip.port": "The dongle's output, from 1",
  "artnet.name": "As consoles list this node",
  label: "What consoles show. Empty is the strip's name",
  rdm: "RDM has no password, so list the senders before you allow changes",
  rdm_identity: "Any text. A spare computer with the same one gives the same UIDs",
  rdm_maker: "The first part of each UID, as a decimal number",
  how_many: "They fill the free ports, dongle after dongle",
  firmware: "What the board runs",
  firmware_order: "The colour order that the firmware is set to",
  firmware_pixels: "The length that the firmware is set to",
  dtr_rts: "No, for an ESP board that stays in reset",
  bind: "Addresses or interfaces, as in eth0. Empty is all",
  multicast: "Join each universe's group",
  sync_universe: "For senders that sync without naming it, as xLights does",
  merge: "Between senders of one priority",
  wait_for_sources: "Gather senders for 1.5 s at the start",
  wait_for_priorities: "Hold a new sender up to 1.5 s",
  universe_offset: "1 if the sender counts universes from 0",
  priority: "Against sACN on the same universe",
  strips: "In wiring order. With no address below, the matrix takes the first one's",
  serpentine: "Every second line runs backwards",
  same_side: "Each strip begins on the first one's side",
  t0h_ns: "How long a 0 bit is high",
  t1h_ns: "How long a 1 bit is high",
  period_ns: "Of one bit",
  reset_us: "The pause after a frame",
  inverted: "The line idles high",
  header: "Bytes before the pixels, as in 0F FF",
  trailer: "Bytes after the pixels",
  needs_refresh: "It starts its own show when data stops",
  pixels: "LEDs that light",
  universe: "Of the first pixel",
  channel: "In that universe, from 1",
  ddp_offset: "For DDP: the first byte, from 0",
  mode: "What the desk controls. One colour takes the channels of one pixel",
  show_channel: "Its first channel in a sequence, from 1. Empty follows the DDP offset, or else the universes",
  "scene.colour": "A name, RRGGBB or RRGGBBWW. A pattern takes it too",
  "scene.sequence": "A stored file's name, in place of a colour and a pattern",
  "scene.strips": "If none is added, all of them",
  "scene.brightness": "As in 30 %",
  "scene.level": "The select channel picks it at this level, 1 to 255",
  "playback.idle": "Shown at the start, and on strips that have lost their sender",
  "playback.universe": "Empty for no select channel",
  "fpp.port": "xLights and FPP look only on 80",
  trusted: "Addresses or networks that need no password",
  supply: "Whose budget limits it",
  amps: "The budget for its strips",
  order: "Of the colours on the wire",
  brightness: "As in 30 %. One value, or R, G, B",
  gamma: "One value, or R, G, B",
  white_balance: "As in 100 %, 80 %, 60 % for R, G, B",
  white: "How to make white from R, G, B",
  input_order: "As the desk sends it",
  zigzag: "Flips every second run of this many",
  group: "LEDs for each input pixel",
  null_start: "Dark LEDs before the first",
  null_end: "Dark LEDs after the last",
  map: "A .csv file beside the configuration",
  channels_per_universe: "As in 510 or 512. Empty is whole pixels",
  gain: "Current gain. One value, or R, G, B",
  current_ma: "The gain, given in mA",
  led_kind: "For WS281x chips, whose current is assumed. Unknown is a cautious 20 mA a colour (WS2815: 12)",
  channel_ma: "Of one colour at full level",
  idle_ma: "Of one dark pixel",
  dimmer: "A channel that dims the whole strip",
  gain_input: "Channels that set the gain",
  protocols: "sACN, Art-Net, DDP. Empty is all",
  senders: "Addresses or networks. Empty is all",
  baud: "Empty is the protocol's own",
  timeout_s: "How long to wait for the dongle",
  failsafe_s: "Strips go dark this long after a crash, unless set to hold. 0 is never",
};

export const INPUTS = ["sacn", "artnet", "ddp", "fpp"];

/** What one and several tables of each kind are called. */
export const TABLE_NAMES = {
  strip: ["strip", "strips"],
  dongle: ["dongle", "dongles"],
  supply: ["supply", "supplies"],
  matrix: ["matrix", "matrices"],
  chip: ["chip", "chips"],
  sacn: ["sACN input"],
  artnet: ["Art-Net input"],
  ddp: ["DDP input"],
  fpp: ["xLights and FPP input"],
  scene: ["scene", "scenes"],
  playback: ["playback"],
};

const TITLES = {
  ddp_offset: "DDP offset",
  idle: "Idle scene",
  select: "Select channel",
  null_start: "Dark LEDs at the start",
  null_end: "Dark LEDs at the end",
  current_ma: "Current (mA)",
  channel_ma: "Colour current (mA)",
  led_kind: "Kind of LED",
  idle_ma: "Idle current (mA)",
  on_loss: "When the sender stops",
  on_exit: "When pixelwire stops",
  on_sync_loss: "When sync stops",
  loss_delay_s: "Hold first (s)",
  fade_s: "Fade (s)",
  timeout_s: "Timeout (s)",
  failsafe_s: "Failsafe (s)",
  baud: "Baud rate",
  dtr_rts: "DTR and RTS",
  bind: "Listen on",
  ipv6: "IPv6",
  rdm: "By RDM, consoles may",
  rdm_identity: "RDM identity",
  rdm_maker: "RDM maker",
  start: "First LED",
  t0h_ns: "T0H (ns)",
  t1h_ns: "T1H (ns)",
  period_ns: "Period (ns)",
  reset_us: "Reset (µs)",
};

export const keyTitle = (key) =>
  Object.hasOwn(TITLES, key)
    ? TITLES[key]
    : key.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());

/** The daemon adds those of protocols, firmwares and kinds of LED. */
export const CHOICE_NAMES = {
  protocols: PROTOCOLS,
  mode: { pixels: "each pixel", colour: "one colour", "dimmer-colour": "dimmer and one colour" },
  rdm: { read: "find, read and identify", write: "also set address, label and mode", off: "do nothing" },
  merge: { htp: "HTP: highest wins", ltp: "LTP: latest wins" },
  on_sync_loss: { freeze: "hold the look", run: "run on" },
  on_loss: { hold: "hold the look", blackout: "go dark", fade: "fade out" },
  on_exit: { hold: "hold the look", blackout: "go dark" },
  white: { none: "leave it off", subtract: "in place of R, G, B", add: "on top of R, G, B" },
  dimming: { levels: "by levels", current: "by the chip's current" },
};

/** What it means to leave a list's key out. */
export const UNSET_NAMES = {
  order: "the chip's own",
  supply: "none",
  firmware: "the usual one",
  led_kind: "unknown",
  idle: "none",
  pattern: "none",
  loop: "only when idle or selected",
};

export const WIDE_KEYS = ["name", "device", "protocol", "firmware", "led_kind", "merge", "mode", "rdm", "idle", "sequence", "loop"];

export const FRACTION_KEYS = ["brightness", "white_balance"];

/** A key's value, in plain words. */
export function choiceName(key, value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (FRACTION_KEYS.includes(key) && typeof value === "number") return `${+(value * 100).toFixed(6)} %`;
  const names = CHOICE_NAMES[key] ?? {};
  return Object.hasOwn(names, value) ? names[value] : String(value);
}

/** Keys that take other text than their choices. */
export const OPEN_CHOICES = ["device"];

/** Keys whose list ends with a way to type any other value. */
export const LISTS_WITH_OTHER = ["order", "input_order"];

/** `current(key)` is what the form says at present. */
export function choicesFor(kind, config, current) {
  const names = (tables) => tables.map((table) => table.name);
  if (kind === "chip") return { order: [...orders("RGB"), ...orders("RGBW")] };
  if (kind === "matrix") return { strips: names(config.strip) };
  if (kind === "playback") return { idle: names(config.scene) };
  if (kind === "scene") {
    const segments = config.strip.flatMap((strip) => strip.segment ?? []);
    const strips = new Set(names([...config.strip, ...config.matrix, ...segments]).filter(Boolean));
    return { strips: [...strips], pattern: config.scene_patterns };
  }
  if (kind === "dongle") {
    return {
      device: [...config.devices, "virtual"],
      protocol: config.protocols,
      firmware: () => config.firmwares[String(current("protocol")).toLowerCase()] ?? [],
      firmware_order: orders("RGB"),
    };
  }
  const folded = (name) =>
    String(name)
      .toLowerCase()
      .replace(/[^\p{L}\d]/gu, "");
  const chip = () => Object.entries(config.chips).find(([name]) => folded(name) === folded(current("chip")));
  const colours = () =>
    [..."RGBWC"].filter((colour) => (chip()?.[1].order ?? "RGB").includes(colour)).join("");
  return {
    dongle: names(config.dongle),
    ...portChoices(config, () => current("dongle")),
    supply: names(config.supply),
    chip: Object.keys(config.chips),
    order: () => orders(colours()),
    input_order: () => [...orders("RGB"), ...orders(colours())],
  };
}

function orders(colours) {
  if (colours.length < 2) return [colours];
  return [...colours].flatMap((first) => orders(colours.replace(first, "")).map((rest) => first + rest));
}
