// What the boot ROM needs, beyond the emulated board, to write a UF2 file to flash.
import { onRead, onWrite, remember, wrap } from "../../firmware/emulator/hooks.mjs";

const [SSI, SSI_DATA] = [0x18000000, 0x60];
const [IO_QSPI, SELECT_CTRL, SELECT_LOW] = [0x40018000, 0xc, 2];
const DATA_PIN_CTRLS = [0x14, 0x1c, 0x24, 0x2c];
const [PROGRAM, READ_STATUS, ERASE_SECTOR] = [0x02, 0x05, 0x20];
const [SECTOR_BYTES, NOT_BUSY] = [4096, 0];
const [CACHE_RAM, CACHE_RAM_BYTES] = [0x15000000, 0x4000];

/** Changes go to `image` too, from which the next chip starts. */
export function makeFlashWritable(chip, image) {
  const [ssi, pins] = [chip.findPeripheral(SSI), chip.findPeripheral(IO_QSPI)];
  let command = null;

  function carryOut([code, high, middle, low, ...data]) {
    const address = (high << 16) | (middle << 8) | low;
    for (const flash of [image, chip.flash]) {
      if (code === ERASE_SECTOR) flash.fill(0xff, address, address + SECTOR_BYTES);
      if (code === PROGRAM) data.forEach((byte, i) => (flash[address + i] &= byte));
    }
  }
  onWrite(pins, SELECT_CTRL, (value) => {
    if (command) carryOut(command);
    command = ((value >> 8) & 3) === SELECT_LOW ? [] : null;
  });
  onWrite(ssi, SSI_DATA, (byte) => command?.push(byte & 0xff));
  onRead(ssi, SSI_DATA, (reply) => (command?.[0] === READ_STATUS ? NOT_BUSY : reply));
  // The ROM keeps its flag for an aborted write in one of these.
  for (const register of DATA_PIN_CTRLS) remember(pins, register);

  // It lists the blocks that it has written in the flash cache, which is RAM meanwhile.
  const words = new Uint32Array(CACHE_RAM_BYTES / 4);
  const indexOf = (address) => (address - CACHE_RAM) >>> 2;
  wrap(chip, "readUint32", (read, address) =>
    indexOf(address) < words.length ? words[indexOf(address)] : read(address),
  );
  wrap(chip, "writeUint32", (write, address, value) =>
    indexOf(address) < words.length ? (words[indexOf(address)] = value) : write(address, value),
  );
}
