// An RP2040 board: the chip with its real boot ROM, a flash chip, and a recorder on the pins.
import { GPIOPinState, RP2040 } from "rp2040js";
import { checkBus } from "./bus.mjs";
import { modelClocks } from "./clocks.mjs";
import { attachFlash } from "./flash.mjs";
import { onRead } from "./hooks.mjs";
import { RP2040_MAP } from "./maps.mjs";
import { pacePio } from "./pio.mjs";
import { UsbController } from "./usb_controller.mjs";

const [SYSINFO, CHIP_RESET_BLOCK] = [0x40000000, 0x40064000];
const [CHIP_RESET, HAD_POWER_ON_RESET] = [8, 0x100];
const [QSPI_INPUTS, BOOTSEL_RELEASED] = [8, 0b10];
const POWER_ON_GARBAGE = 0xa5;

/** The firmware has done what real silicon, or a real host, would not forgive. The board runs no further. */
export class BrokenRule extends Error {}

export class Board {
  /** The first rule broken, as "rule: text". */
  complaint = null;
  /** For each GPIO, the times in ns at which it changed. Every pin starts low. */
  edges = Array.from({ length: 30 }, () => []);
  /** The GPIOs that have ever been outputs. */
  driven = new Set();
  /** The times in ns at which the watchdog restarted the chip. */
  restarts = [];
  #levels = this.edges.map(() => false);
  #bootedAt = 0;
  #watchdogFired = false;

  constructor({ bootRom, image, flashId, revision }) {
    Object.assign(this, { bootRom, image, flashId, revision });
    this.#boot();
  }

  get nanos() {
    return this.#bootedAt + this.chip.clock.nanos;
  }

  complain(rule, text) {
    this.complaint ??= `${rule}: ${text}`;
  }

  get map() {
    return RP2040_MAP;
  }

  /** The chip with its ROM, its flash and its checks. This and `map` are all that another board replaces. */
  makeChip(complain) {
    const chip = new RP2040();
    chip.loadBootrom(this.bootRom);
    onRead(chip.findPeripheral(CHIP_RESET_BLOCK), CHIP_RESET, () => HAD_POWER_ON_RESET);
    onRead(chip.findPeripheral(SYSINFO), 0, (id) => (id & 0x0fffffff) | (this.revision << 28));
    onRead(chip.sio, QSPI_INPUTS, () => BOOTSEL_RELEASED);
    const checkFlashRead = attachFlash(chip, this.image, this.flashId, complain);
    checkBus(chip, this.map, modelClocks(chip, this.map, complain), checkFlashRead, complain);
    return chip;
  }

  #boot() {
    // The ROM knows its own silicon, and takes liberties with it.
    const complain = (rule, text) => this.chip.core.PC >= this.map.romEnd && this.complain(rule, text);
    const chip = (this.chip = this.makeChip(complain));
    chip.sram.fill(POWER_ON_GARBAGE);
    chip.usbDPRAM.fill(POWER_ON_GARBAGE);
    const watchdog = chip.findPeripheral(this.map.watchdog);
    watchdog.onWatchdogTrigger = () => {
      watchdog.alarm.enable = false; // Or it fires again at once, for ever.
      this.#watchdogFired = true;
    };

    pacePio(chip);
    this.usb = new UsbController(chip, this.revision, complain);
    chip.gpio.slice(0, this.edges.length).forEach((pin, number) => {
      pin.addListener((state) => this.#pinChanged(number, state));
      this.#pinChanged(number, pin.value);
    });
  }

  #pinChanged(number, state) {
    if (state === GPIOPinState.Input) this.complain("pins", `GP${number} floats`);
    if (state === GPIOPinState.InputBusKeeper) return;
    if (state === GPIOPinState.High || state === GPIOPinState.Low) this.driven.add(number);
    const level = state === GPIOPinState.High || state === GPIOPinState.InputPullUp;
    if (level !== this.#levels[number]) this.edges[number].push(this.nanos);
    this.#levels[number] = level;
  }

  /** A new chip, as rp2040js resets no peripheral. Only the watchdog's scratch registers and its reach live on. */
  #restart() {
    const { scratchData, reason } = this.chip.findPeripheral(this.map.watchdog);
    const { wdsel } = this.chip.findPeripheral(this.map.psm);
    this.#bootedAt = this.nanos;
    this.restarts.push(this.#bootedAt);
    this.#watchdogFired = false;
    this.#boot();
    Object.assign(this.chip.findPeripheral(this.map.watchdog), { scratchData, reason });
    this.chip.findPeripheral(this.map.psm).wdsel = wdsel;
  }

  runUntil(nanos) {
    while (this.nanos < nanos) {
      const { chip } = this;
      const { core, clock } = chip;
      const end = nanos - this.#bootedAt;
      do {
        if (core.waiting) clock.tick(Math.min(end - clock.nanos + 1, clock.nanosToNextAlarm || Infinity));
        else clock.tick((core.executeInstruction() * 1e9) / chip.clkSys);
      } while (clock.nanos < end && !this.#watchdogFired);
      if (this.complaint) throw new BrokenRule(this.complaint);
      if (this.#watchdogFired) this.#restart();
    }
  }

  /** Does what a bus error would. */
  fault() {
    const HARD_FAULT = 3;
    this.chip.core.exceptionEntry(HARD_FAULT);
    this.chip.core.PC &= ~1;
  }
}
