// Checks what rp2040js lets pass on the bus: blocks used while in reset, unaligned and stray accesses.
import { FLASH_END, FLASH_START, hex, onRead, onWrite } from "./hooks.mjs";

const [RESET, RESET_DONE] = [0, 8];
const RELEASE_CYCLES = 20;
const BLOCK_MASK = ~0x3fff;
const RAM_REGION = 2;

const inFlash = (address) => address >= FLASH_START && address < FLASH_END;

/** Returns a function that gives the blocks not yet seen to be out of reset. */
function modelResets(chip, map, clocks, complain) {
  const { core } = chip;
  const resets = chip.findPeripheral(map.resets);
  let unready = (resets.reset = map.everyBlock);
  let doneAt = 0;
  onWrite(resets, RESET, (value) => {
    const [entering, leaving] = [value & ~resets.reset, resets.reset & ~value];
    if (entering & map.qspiBlocks && inFlash(core.PC))
      complain("resets", "QSPI reset under running code");
    if (entering & map.pllSysBlock && clocks.sysUsesPll()) complain("resets", "the PLL that feeds clk_sys is reset");
    if (leaving & map.usbBlock && !clocks.usbClockRuns()) complain("resets", "USB released without its 48 MHz clock");
    unready |= value;
    doneAt = core.cycles + RELEASE_CYCLES;
  });
  onRead(resets, RESET_DONE, () => {
    if (core.cycles >= doneAt) unready = resets.reset;
    return ~unready & map.everyBlock;
  });
  return () => unready;
}

export function checkBus(chip, map, clocks, checkFlashRead, complain) {
  const { core } = chip;
  const unreadyBlocks = modelResets(chip, map, clocks, complain);

  function check(address, size) {
    address >>>= 0;
    if (address & (size - 1)) complain("alignment", `${size} bytes at ${hex(address)}`);
    if (address >>> 28 === RAM_REGION || address < map.romEnd) return;
    if (inFlash(address)) checkFlashRead();
    if (map.blocks.get(address & BLOCK_MASK) & unreadyBlocks())
      complain("resets", `${hex(address)} is still in reset`);
  }
  // Spelt out, because a shared wrapper would halve the emulator's speed.
  core.readUint32 = (address) => (check(address, 4), chip.readUint32(address));
  core.readUint16 = (address) => (check(address, 2), chip.readUint16(address));
  core.readUint8 = (address) => (check(address, 1), chip.readUint8(address));
  core.writeUint32 = (address, value) => (check(address, 4), chip.writeUint32(address, value));
  core.writeUint16 = (address, value) => (check(address, 2), chip.writeUint16(address, value));
  core.writeUint8 = (address, value) => (check(address, 1), chip.writeUint8(address, value));

  onWrite(chip.dma, map.dmaAbort, () => complain("E13", "a DMA channel is aborted"));
  chip.onBreak = () => complain("fault", "breakpoint or undefined instruction");
  const strays = (source, text) =>
    /invalid|undefined|not implemented yet/.test(text) && complain("fault", text);
  chip.logger = { debug() {}, info() {}, warn: strays, error: (source, text) => complain("fault", text) };
}
