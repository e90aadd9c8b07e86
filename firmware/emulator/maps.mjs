// Where each chip keeps what the checks look at, from the Pico SDK's register headers.
//
// `blocks` gives each block's bit in RESETS, by its address. A tick is the register values that make it 1 µs.

const bits = (...pairs) => new Map(pairs.map(([address, bit]) => [address, 1 << bit]));

export const RP2040_MAP = {
  romEnd: 0x4000,
  resets: 0x4000c000,
  everyBlock: 0x1ffffff,
  qspiBlocks: (1 << 6) | (1 << 9),
  pllSysBlock: 1 << 12,
  usbBlock: 1 << 24,
  blocks: bits(
    [0x40000000, 19],
    [0x40014000, 5],
    [0x40018000, 6],
    [0x4001c000, 8],
    [0x40028000, 12],
    [0x4002c000, 13],
    [0x40054000, 21],
    [0x50000000, 2],
    [0x50100000, 24],
    [0x50110000, 24],
    [0x50200000, 10],
    [0x50300000, 11],
  ),
  dmaAbort: 0x444,
  xosc: 0x40024000,
  usbClockControl: 0x54,
  undivided: 1 << 8,
  timer: 0x40054000,
  timerTick: [[0x4005802c, (1 << 9) | 12]],
  watchdog: 0x40058000,
  watchdogTick: [[0x4005802c, (1 << 9) | 12]],
  psm: 0x40010000,
  allButOscillators: 0x1fffc,
};

export const RP2350_MAP = {
  romEnd: 0x8000,
  resets: 0x40020000,
  everyBlock: 0x1fffffff,
  qspiBlocks: (1 << 7) | (1 << 10),
  pllSysBlock: 1 << 14,
  usbBlock: 1 << 28,
  blocks: bits(
    [0x40000000, 21],
    [0x40008000, 20],
    [0x40028000, 6],
    [0x40030000, 7],
    [0x40038000, 9],
    [0x40050000, 14],
    [0x40058000, 15],
    [0x400b0000, 23],
    [0x50000000, 2],
    [0x50100000, 28],
    [0x50110000, 28],
    [0x50200000, 11],
    [0x50300000, 12],
  ),
  dmaAbort: 0x464,
  xosc: 0x40048000,
  usbClockControl: 0x60,
  undivided: 1 << 16,
  timer: 0x400b0000,
  timerTick: [
    [0x40108018, 1],
    [0x4010801c, 12],
  ],
  watchdog: 0x400d8000,
  watchdogTick: [
    [0x40108030, 1],
    [0x40108034, 12],
  ],
  psm: 0x40018000,
  allButOscillators: 0x1fffff3,
};
