// The flash chip behind the SSI, which rp2040js lacks, and the loading of a UF2 file into it.
import { FLASH_START, hex, onRead, onWrite, remember } from "./hooks.mjs";

const SSI = 0x18000000;
const [CTRLR0, CTRLR1, ENABLE, BAUDR, RX_LEVEL, STATUS, DATA, SPI_CTRLR0] = [
  0, 4, 8, 0x14, 0x24, 0x28, 0x60, 0xf4,
];
const [TX_IDLE, RX_NOT_EMPTY] = [0b110, 0b1000];
const IO_QSPI = 0x40018000;
const SELECT_CTRL = 0xc;
const [SELECT_BY_SSI, SELECT_LOW] = [0, 2];
const [READ, READ_UNIQUE_ID] = [0x03, 0x4b];
const PLAIN_READS = { [CTRLR0]: 0x001f0300, [CTRLR1]: 0, [SPI_CTRLR0]: 0x03000218, [ENABLE]: 1 };
const MIN_DIVIDER = 4; // 31 MHz, within what plain reads allow on any chip.
export const [RP2040_FAMILY, RP2350_FAMILY] = [0xe48bff56, 0xe48bff59];

/** The flash image in a UF2 file. Throws at any block that the chip's boot loader would ignore. */
export function parseUf2(file, family = RP2040_FAMILY) {
  const count = file.length / 512;
  const pages = [];
  for (let number = 0; number < count; number++) {
    const block = file.subarray(512 * number, 512 * (number + 1));
    const expected = [
      0x0a324655,
      0x9e5d5157,
      0x2000,
      FLASH_START + 256 * number,
      256,
      number,
      count,
      family,
    ];
    if (
      expected.some((word, i) => block.readUInt32LE(4 * i) !== word) ||
      block.readUInt32LE(508) !== 0x0ab16f30
    ) {
      throw new Error(`UF2 block ${number} is not the next page of a flash image for this chip`);
    }
    pages.push(block.subarray(32, 32 + 256));
  }
  return Buffer.concat(pages);
}

/** Returns the check to make whenever the processor reads flash as memory. */
export function attachFlash(chip, image, uniqueId, complain) {
  chip.flash.set(image);
  const ssi = chip.findPeripheral(SSI);
  const select = remember(chip.findPeripheral(IO_QSPI), SELECT_CTRL);
  const override = (control) => (control >> 8) & 3;
  const replies = [];
  let command = [];

  function answer() {
    const [code, high, middle, low] = command;
    const position = command.length - 1;
    if (code === READ && position >= 4)
      return chip.flash[((high << 16) | (middle << 8) | low) + position - 4];
    if (code === READ_UNIQUE_ID && position >= 5) return uniqueId[position - 5] ?? 0xff;
    return 0xff;
  }

  onWrite(chip.findPeripheral(IO_QSPI), SELECT_CTRL, (value) => {
    if (override(value) !== SELECT_LOW) command = [];
  });
  onWrite(ssi, ENABLE, () => (replies.length = 0));
  onWrite(ssi, DATA, (byte) => {
    if (override(select.value) === SELECT_LOW) command.push(byte & 0xff);
    replies.push(answer());
  });
  onRead(ssi, DATA, () => replies.shift() ?? 0);
  onRead(ssi, RX_LEVEL, () => replies.length);
  onRead(ssi, STATUS, () => TX_IDLE | (replies.length ? RX_NOT_EMPTY : 0));

  let checked = false;
  for (const register of [BAUDR, ...Object.keys(PLAIN_READS)]) {
    onWrite(ssi, Number(register), () => {
      checked = false;
      if (register != ENABLE && ssi.ssienr)
        complain("flash", `SSI register ${hex(register)} set while enabled`);
    });
  }
  return () => {
    if (override(select.value) !== SELECT_BY_SSI) complain("flash", "flash read with its select pin forced");
    if (checked) return;
    checked = true;
    if (ssi.baudr < MIN_DIVIDER || ssi.baudr % 2)
      complain("flash", `flash read with a divider of ${ssi.baudr}`);
    for (const [register, value] of Object.entries(PLAIN_READS)) {
      const actual = ssi.readUint32(Number(register));
      if (actual !== value)
        complain("flash", `flash read with SSI register ${hex(register)} at ${hex(actual)}`);
    }
  };
}
