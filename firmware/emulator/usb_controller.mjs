// The USB controller as the bus sees it, with the rules and errata that rp2040js leaves out.
import { hex, onRead, onWrite, remember, wrap } from "./hooks.mjs";

const [SIE_CTRL, SIE_STATUS, ABORT, STALL_ARM, MUXING, PHY_DIRECT, PHY_OVERRIDE] = [
  0x4c, 0x50, 0x60, 0x68, 0x74, 0x7c, 0x80,
];
const SHOULD_HANDLE = 0x5c;
const [PULL_UP, REPORT_CONTROL_BUFFERS] = [1 << 16, 1 << 29];
const [LINE_STATE, LINE_IDLE, CONNECTED, BUS_RESET] = [3 << 2, 1 << 2, 1 << 16, 1 << 19];
const [MUX_PHY, MUX_GPIO, VBUS_FORCED] = [0x9, 0xc, 0xc];
const [PHY_PULL_UP, PHY_OVERRIDE_PULL_UP] = [1 << 1, 1 << 2];
const [BUFFER_CONTROLS, CONTROL_BUFFER, OTHER_BUFFERS, RAM_SIZE] = [0x80, 0x100, 0x180, 0x1000];
const [ENDPOINT_ENABLE, TWO_BUFFERS, REPORT_BUFFERS] = [1 << 31, 1 << 30, 1 << 29];
const [LENGTH, AVAILABLE, STALLED, DATA1, FULL] = [0x3ff, 1 << 10, 1 << 11, 1 << 13, 1 << 15];
const START_AT_FIRST = 1 << 12;
const BULK = 2;
const SETTLE_CYCLES = 12;
const IDLE_NEEDED_NS = 800e3;
const BULK_IN_UNSAFE_FROM_NS = 800e3;
const REVISION_B2 = 2;

export const [NAK, STALL, SILENCE] = ["nak", "stall", "silence"];

// Endpoints go by their USB address. The controller's tables go by this index.
const indexOf = (endpoint) => 2 * (endpoint & 0xf) + (endpoint & 0x80 ? 0 : 1);

export class UsbController {
  #resetting = false;
  #connected = false;
  #forcedIdleSince = Infinity;
  #frameStart = -Infinity;
  #lastWrites = new Map(); // By the offset of each buffer's half of its control word.
  // For each endpoint: the buffer whose turn it is, and those that are done but not yet handled.
  #turns = new Uint8Array(32);
  #unhandled = Array.from({ length: 32 }, () => []);

  constructor(chip, revision, complain) {
    Object.assign(this, { chip, revision, complain, usb: chip.usbCtrl, ram: chip.usbDPRAMView });
    const { usb } = this;
    this.muxing = remember(usb, MUXING);
    this.phyDirect = remember(usb, PHY_DIRECT);
    this.phyOverride = remember(usb, PHY_OVERRIDE);
    usb.DPRAMUpdated = (offset) => {
      if (offset >= BUFFER_CONTROLS && offset < CONTROL_BUFFER)
        for (const half of [offset, offset + 2]) this.#controlWritten(half, this.#half(half));
    };
    wrap(usb, "buffStatusUpdated", (update) => {
      this.#reportNextBuffers();
      update();
    });
    onRead(usb, SHOULD_HANDLE, () => this.#unhandled.reduce((bits, [first], i) => bits | (first << i), 0));
    onWrite(usb, SIE_CTRL, (value) => value & ~usb.sieCtrl & PULL_UP && this.#checkStart(value));
    onWrite(usb, MUXING, (value) => this.#muxingChanges(value));
    onWrite(usb, ABORT, () => revision < REVISION_B2 && complain("E2", "an endpoint is aborted"));
    onRead(usb, SIE_STATUS, (status) => {
      const line = this.#resetting ? 0 : LINE_IDLE;
      return (status & ~(LINE_STATE | CONNECTED)) | line | (this.#isConnected() ? CONNECTED : 0);
    });
  }

  get pulledUp() {
    return Boolean(this.usb.sieCtrl & PULL_UP);
  }

  #checkStart(control) {
    const { usb, chip } = this;
    const musts = {
      "the PHY selected": this.muxing.value === MUX_PHY,
      "VBUS forced": usb.usbPwr === VBUS_FORCED,
      "the controller enabled": usb.mainCtrl === 1,
      "reports of control buffers": control & REPORT_CONTROL_BUFFERS,
      "its RAM zeroed": chip.usbDPRAM.every((byte) => byte === 0),
      "clk_sys 10% above clk_usb": chip.clkSys >= 1.1 * 48e6,
    };
    for (const [what, met] of Object.entries(musts)) {
      if (!met) this.complain("usb start", `pull-up without ${what}`);
    }
  }

  #muxingChanges(value) {
    this.#connected = this.#isConnected();
    this.#forcedIdleSince = Infinity;
    if (value !== MUX_GPIO) return;
    const pin = this.chip.gpio[15];
    const forcedHigh = pin.functionSelect === 8 && pin.inputOverride === 3;
    const harmless = pin.outputEnableOverride === 2 && pin.pullupEnabled && pin.pulldownEnabled;
    const stillPulledUp = this.phyDirect.value & PHY_PULL_UP && this.phyOverride.value & PHY_OVERRIDE_PULL_UP;
    if (forcedHigh && harmless && stillPulledUp && !this.#resetting)
      this.#forcedIdleSince = this.chip.clock.nanos;
    else
      this.complain("E5", "the controller is switched to GP15 too early, or with GP15 or the pull-up wrong");
  }

  #isConnected() {
    return this.#connected || this.chip.clock.nanos - this.#forcedIdleSince >= IDLE_NEEDED_NS;
  }

  /** With two buffers done, clearing the endpoint's status bit sets it again for the second. */
  #reportNextBuffers() {
    this.#unhandled.forEach((buffers, index) => {
      if (this.usb.buffStatus & (1 << index)) return;
      buffers.shift();
      if (buffers.length) this.usb.buffStatus |= 1 << index;
    });
  }

  #controlWritten(offset, value) {
    const { cycles } = this.chip.core;
    const last = this.#lastWrites.get(offset);
    if (value === last?.value) return; // The write was to the other half.
    this.#lastWrites.set(offset, { value, cycles, wasArmed: value && last?.value & AVAILABLE });
    if (!(value & AVAILABLE)) return;
    if (last?.value !== (value & ~AVAILABLE) || cycles - last.cycles < SETTLE_CYCLES) {
      this.complain(
        "available",
        `buffer control ${hex(offset)} was not written ${SETTLE_CYCLES} cycles ahead`,
      );
    }
    if (last?.wasArmed) this.complain("available", `buffer control ${hex(offset)} is armed while armed`);
    const index = (offset - BUFFER_CONTROLS) >> 2;
    const isBulkIn = index >= 2 && index % 2 === 0 && ((this.#word(4 * index) >> 26) & 3) === BULK;
    if (isBulkIn && this.chip.clock.nanos - this.#frameStart >= BULK_IN_UNSAFE_FROM_NS) {
      this.complain("E15", "bulk IN armed in the last 200 µs of a frame");
    }
  }

  #word(offset) {
    return this.ram.getUint32(offset, true);
  }

  #half(offset) {
    return this.ram.getUint16(offset, true);
  }

  startReset() {
    this.#resetting = true;
    this.#connected = false;
    this.usb.sieStatus |= BUS_RESET;
    this.usb.sieStatusUpdated();
  }

  /** Behind a busy hub the bus is never idle for long, which B0 and B1 chips need it to be. */
  endReset(busyHub) {
    this.#resetting = false;
    this.#connected = !busyHub || this.revision >= REVISION_B2;
  }

  startFrame() {
    if (!this.#hears(this.usb.addrEndp)) return;
    this.#frameStart = this.chip.clock.nanos;
    this.usb.sofFrameNumber++;
  }

  #hears(address) {
    const listening = this.pulledUp && this.muxing.value === MUX_PHY && this.#isConnected();
    return listening && address === (this.usb.addrEndp & 0x7f);
  }

  setup(address, packet) {
    if (!this.#hears(address)) return SILENCE;
    this.usb.writeUint32(STALL_ARM, 0);
    this.usb.sendSetupPacket(packet);
  }

  /** The answer to an IN or OUT token: NAK, STALL, SILENCE, or the buffer that is on offer. */
  token(address, endpoint) {
    const index = indexOf(endpoint);
    const isControl = index < 2;
    const settings = isControl ? ENDPOINT_ENABLE | REPORT_BUFFERS | CONTROL_BUFFER : this.#word(4 * index);
    if (!this.#hears(address) || !(settings & ENDPOINT_ENABLE)) return SILENCE;
    const both = this.#word(BUFFER_CONTROLS + 4 * index);
    if (both & STALLED && (!isControl || this.usb.epStallArm & (1 << index))) return STALL;
    if (both & START_AT_FIRST) this.#turns[index] = 0;
    const buffer = settings & TWO_BUFFERS ? this.#turns[index] : 0;
    const controlAt = BUFFER_CONTROLS + 4 * index + 2 * buffer;
    const control = this.#half(controlAt);
    if (!(control & AVAILABLE)) return NAK;

    const start = (settings & 0xffff) + 64 * buffer;
    if (!isControl && (start % 64 || start < OTHER_BUFFERS || start + 64 > RAM_SIZE)) {
      this.complain("alignment", `endpoint ${hex(endpoint)} has its buffer at ${hex(start)}`);
    }
    if (Boolean(control & FULL) !== Boolean(endpoint & 0x80)) {
      this.complain("available", `endpoint ${hex(endpoint)} is armed with FULL the wrong way`);
    }
    const bytes = this.chip.usbDPRAM.subarray(start, start + (control & LENGTH));
    // Ends the transaction: with the packet for an OUT, with nothing for an IN.
    const finish = (packet) => {
      if (this.#half(controlAt) !== control)
        this.complain("available", `endpoint ${hex(endpoint)} changed in use`);
      if (packet) bytes.set(packet);
      const value = (control & DATA1) | (packet ? FULL | packet.length : bytes.length);
      this.ram.setUint16(controlAt, value, true);
      this.#lastWrites.set(controlAt, { value, cycles: 0 });
      if (settings & TWO_BUFFERS) this.#turns[index] ^= 1;
      if (!(settings & REPORT_BUFFERS)) return;
      if (settings & TWO_BUFFERS) this.#unhandled[index].push(buffer);
      this.usb.indicateBufferReady(endpoint & 0xf, Boolean(packet));
    };
    return { bytes, data1: Boolean(control & DATA1), finish };
  }
}
