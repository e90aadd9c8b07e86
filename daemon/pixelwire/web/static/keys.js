// How the forms present the configuration's keys. A key that is not named here still appears, under "More".

export const MAIN_KEYS = [
  ...["name", "device", "protocol", "dongle", "port", "chip", "pixels"],
  ...["universe", "channel", "ddp_offset", "supply", "amps", "volts"],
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
  Layout: ["reverse", "zigzag", "group", "null_start", "null_end", "map", "channels_per_universe"],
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
  "Sources and loss": ["protocols", "senders", "on_loss", "loss_delay_s", "fade_s", "on_exit"],
};

export const HINTS = {
  device: 'A serial port, "serial:ID" or "virtual"',
  port: "The dongle's output, from 1",
  pixels: "LEDs that light",
  universe: "Of the first pixel",
  channel: "In that universe, from 1",
  ddp_offset: "For DDP: the first byte, from 0",
  supply: "Whose budget limits it",
  amps: "The budget for its strips",
  order: "On the wire, as in GRB. Empty is the chip's own",
  brightness: "0 to 1. One value, or R, G, B",
  gamma: "One value, or R, G, B",
  white_balance: "0 to 1 for each of R, G, B",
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
  led_kind: "For WS281x chips, whose current is assumed. Empty is a cautious 20 mA a colour (WS2815: 12)",
  channel_ma: "Of one colour at full level",
  idle_ma: "Of one dark pixel",
  dimmer: "A slot that dims the whole strip",
  gain_input: "Slots that set the gain",
  protocols: "sacn, artnet, ddp. Empty is all",
  senders: "Addresses or networks. Empty is all",
  baud: "Empty is the protocol's own",
  timeout_s: "How long to wait for the dongle",
};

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
};

const TITLES = {
  ddp_offset: "DDP offset",
  null_start: "Dark LEDs at the start",
  null_end: "Dark LEDs at the end",
  current_ma: "Current (mA)",
  channel_ma: "Current of a colour (mA)",
  led_kind: "Kind of LED",
  idle_ma: "Idle current (mA)",
  on_loss: "When the sender stops",
  on_exit: "When pixelwire stops",
  on_sync_loss: "When sync stops",
  loss_delay_s: "Hold first (s)",
  fade_s: "Fade (s)",
  timeout_s: "Timeout (s)",
  baud: "Baud rate",
  dtr_rts: "DTR and RTS",
  bind: "Listen on",
  ipv6: "IPv6",
  start: "First LED",
  t0h_ns: "T0H (ns)",
  t1h_ns: "T1H (ns)",
  period_ns: "Period (ns)",
  reset_us: "Reset (µs)",
};

export const keyTitle = (key) =>
  Object.hasOwn(TITLES, key) ? TITLES[key] : key.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());

/** The daemon adds those of protocols, firmwares and kinds of LED. */
export const CHOICE_NAMES = {
  protocols: { sacn: "sACN", artnet: "Art-Net", ddp: "DDP" },
  merge: { htp: "highest wins (HTP)", ltp: "latest wins (LTP)" },
  on_sync_loss: { freeze: "hold the look", run: "run on" },
  on_loss: { hold: "hold the look", blackout: "go dark", fade: "fade out" },
  on_exit: { hold: "hold the look", blackout: "go dark" },
  white: { none: "leave it off", subtract: "in place of R, G, B", add: "on top of R, G, B" },
  dimming: { levels: "by levels", current: "by the chip's current" },
};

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

export function choicesFor(kind, config) {
  const names = (tables) => tables.map((table) => table.name);
  if (kind === "dongle") return { device: [...config.devices, "virtual"], protocol: config.protocols };
  return { dongle: names(config.dongle), supply: names(config.supply), chip: Object.keys(config.chips) };
}
