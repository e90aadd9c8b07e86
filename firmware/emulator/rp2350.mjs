// An RP2350 board. It gives rp2350js the shape of rp2040js, so that the same checks and host serve both.
//
// What rp2350js lacks or gets wrong is modelled here, from the Pico SDK's headers. docs/pico2.md lists it.
import { RP2040 } from "rp2040js";
import { RP2350 } from "rp2350js";
import { Board } from "./board.mjs";
import { checkBus } from "./bus.mjs";
import { modelClocks } from "./clocks.mjs";
import { onRead, onWrite, wrap } from "./hooks.mjs";
import { RP2350_MAP as MAP } from "./maps.mjs";

const [SYSCFG, CLOCKS, PLL_SYS, PLL_USB, TICKS] = [
  0x40008000, 0x40010000, 0x40050000, 0x40058000, 0x40108000,
];
const OTP_WITH_ECC = [0x40130000, 0x40138000];
const [CRYSTAL_HZ, RING_HZ] = [12e6, 11e6];
const [REF_FROM_AUX, REF_FROM_CRYSTAL, SYS_FROM_AUX, SYS_FROM_RING] = [1, 2, 1, 0x41];
const [PAD_AT_RESET, PAD_ISOLATED] = [0x116, 1 << 8];
const PULL_DOWNS = 1 << 15;
const [PIO_FDEBUG, TX_STALLED] = [8, 1 << 24];

function derive(object, name, get) {
  Object.defineProperty(object, name, { get });
}

/** Gives a peripheral registers that it lacks, as properties: `{ name: [offset, value at reset] }`. */
function addRegisters(peripheral, registers) {
  const names = new Map();
  for (const [name, [offset, value = 0]] of Object.entries(registers)) {
    names.set(offset, name);
    peripheral[name] = value;
  }
  wrap(peripheral, "readUint32", (read, offset) =>
    names.has(offset) ? peripheral[names.get(offset)] : read(offset),
  );
  wrap(peripheral, "writeUint32", (write, offset, value) => {
    if (names.has(offset)) peripheral[names.get(offset)] = value >>> 0;
    else write(offset, value);
  });
}

/** Only core 0 runs. The other would sleep in the ROM. */
function keepOneCore(chip) {
  const [core, other] = chip.core;
  chip.core = Object.assign(core, { 0: core, 1: other });
  // checkBus puts its checks into the core's own read and write methods, as rp2040js has them.
  const bus = (core.chip = Object.create(chip));
  for (const access of [
    "readUint8",
    "readUint16",
    "readUint32",
    "writeUint8",
    "writeUint16",
    "writeUint32",
  ]) {
    derive(bus, access, () => core[access]);
    derive(core, `${access}Unaligned`, () => core[access]);
  }
  core.onBreak = () => chip.onBreak();
}

/** The ROM's boot loader runs in the non-secure state, which rp2350js lacks. Here it stays in the secure one. */
function skipSecurityStates({ core }) {
  // Where the A2 ROM jumps to it, and where the ROM wipes its registers to return to it.
  const [ENTER_BOOT_LOADER, RETURN_TO_BOOT_LOADER] = [0x7ff4, 0x7eb8];
  const { regs } = core;
  const execute = core.executeInstruction.bind(core);
  core.executeInstruction = () => {
    if (regs.pc === ENTER_BOOT_LOADER) Object.assign(regs, { msplim: 0, sp: regs.msp_ns, pc: regs.r[0] });
    else if (regs.pc === RETURN_TO_BOOT_LOADER) regs.pc = regs.lr & ~1;
    return execute();
  };
}

function addClocks(chip) {
  // The crystal and the PLLs have the RP2040's registers, so rp2040js's models fit.
  const donor = new RP2040();
  const borrow = (model, address) =>
    (chip.peripherals[address >>> 12] = new model.constructor(chip, model.name));
  borrow(donor.findPeripheral(0x40024000), MAP.xosc);
  chip.pllSys = borrow(donor.pllSys, PLL_SYS);
  chip.pllUsb = borrow(donor.pllUsb, PLL_USB);
  chip.xoscFreq = CRYSTAL_HZ;

  const clocks = (chip.clocks = chip.findPeripheral(CLOCKS));
  clocks.sysCtrl = SYS_FROM_RING; // Unlike the RP2040, it starts on its auxiliary source.
  addRegisters(clocks, {
    refDiv: [0x34, MAP.undivided],
    sysDiv: [0x40, MAP.undivided],
    usbCtrl: [MAP.usbClockControl],
    usbDiv: [0x64, MAP.undivided],
    resusCtrl: [0x84],
  });
  chip.updateClocks = () => {
    const [sys, usb] = [chip.pllSys.frequency, chip.pllUsb.frequency];
    const ref = { [REF_FROM_AUX]: usb, [REF_FROM_CRYSTAL]: CRYSTAL_HZ }[clocks.refCtrl & 3] ?? RING_HZ;
    const aux = [sys, usb, RING_HZ, CRYSTAL_HZ][(clocks.sysCtrl >> 5) & 7];
    clocks.refFreq = (ref * MAP.undivided) / clocks.refDiv;
    chip.clkSys = ((clocks.sysCtrl & SYS_FROM_AUX ? aux : clocks.refFreq) * MAP.undivided) / clocks.sysDiv;
  };
  wrap(clocks, "writeUint32", (write, offset, value) => {
    write(offset, value);
    chip.updateClocks();
  });

  const ticks = { timerOn: [0x18], timerCycles: [0x1c], watchdogOn: [0x30], watchdogCycles: [0x34] };
  addRegisters(chip.findPeripheral(TICKS), ticks);
  addRegisters(chip.findPeripheral(MAP.psm), { wdsel: [8] });
  addRegisters(chip.findPeripheral(SYSCFG), { auxctrl: [0x14] });
  chip.watchdog.timer.frequency = 1e6; // rp2350js keeps the RP2040's doubled count.
}

/** rp2350js reads a pin's overrides from the RP2040's bits, and isolates no pad. */
function correctPins(chip) {
  for (const pin of chip.gpio) {
    pin.padValue = PAD_AT_RESET;
    derive(pin, "outputOverride", () => (pin.ctrl >> 12) & 3);
    const NEVER_ENABLED = 2;
    derive(pin, "outputEnableOverride", () =>
      pin.padValue & PAD_ISOLATED ? NEVER_ENABLED : (pin.ctrl >> 14) & 3,
    );
  }
}

/** pacePio wants an instruction's delay counted at once, where rp2350js waits it out step by step. */
function countDelays(pio) {
  for (const machine of pio.machines) {
    derive(machine, "clockDivInt", () => machine.clockDiv >> 8);
    derive(machine, "clockDivFrac", () => machine.clockDiv & 0xff);
    for (const method of ["step", "checkWait"]) {
      wrap(machine, method, (original) => {
        machine.curClockPhase = machine.clockDiv - 256; // pacePio has waited for the divider.
        original();
        machine.cycles += machine.remainingDelay;
        machine.remainingDelay = 0;
      });
    }
  }
  // The flag of a machine that is still stalled cannot be cleared.
  onRead(pio, PIO_FDEBUG, (flags) =>
    pio.machines.reduce((all, machine, i) => (machine.waiting ? all | (TX_STALLED << i) : all), flags),
  );
}

function completeUsb(usb, complain) {
  const [MAIN_CTRL, SIE_CTRL, PHY_ISOLATED, PULL_UP] = [0x40, 0x4c, 1 << 2, 1 << 16];
  addRegisters(usb, {
    addrEndp: [0],
    mainCtrl: [MAIN_CTRL, PHY_ISOLATED],
    sofFrameNumber: [0x48],
    sieCtrl: [SIE_CTRL, PULL_DOWNS],
    epStallArm: [0x68],
    usbPwr: [0x78],
  });
  onWrite(usb, SIE_CTRL, (value) => {
    if (value & PULL_UP && value & PULL_DOWNS) complain("usb start", "pull-up with the pull-downs still on");
  });
}

export class Rp2350Board extends Board {
  get map() {
    return MAP;
  }

  makeChip(complain) {
    const chip = new RP2350({ coreArch: "arm" });
    chip.flash.set(this.image);
    // The id is the first four rows of OTP, which these windows show as two words.
    for (const otp of OTP_WITH_ECC.map((address) => chip.findPeripheral(address))) {
      onRead(otp, 0, () => this.flashId.readUInt32BE(4));
      onRead(otp, 4, () => this.flashId.readUInt32BE(0));
    }
    keepOneCore(chip);
    skipSecurityStates(chip);
    addClocks(chip);
    correctPins(chip);
    chip.pio.forEach(countDelays);
    completeUsb(chip.usbCtrl, complain);

    // Once the firmware has run, the ROM works for it, and needs its blocks out of reset like any other code.
    let firmwareHasRun = false;
    const complainOfBus = (rule, text) => (firmwareHasRun ? this.complain(rule, text) : complain(rule, text));
    const onFlashRead = () => (firmwareHasRun ||= chip.core.PC >= MAP.romEnd);
    checkBus(chip, MAP, modelClocks(chip, MAP, complain), onFlashRead, complainOfBus);
    chip.logger.warn = (source, text) => complain("fault", `${source}: ${text}`);
    return chip;
  }
}
