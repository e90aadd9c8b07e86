// A strict full-speed USB host: it keeps the bus's timing and checks every data toggle.
import { hex } from "./hooks.mjs";
import { NAK, SILENCE, STALL } from "./usb_controller.mjs";

const MS = 1e6;
const BYTE_NS = 8e9 / 12e6;
const PACKET_SIZE = 64;
// A transaction costs 13 bytes beside its data (USB 2.0, table 5-9), so 19 full ones fit a frame.
// The token is the first 4 or so.
const TOKEN_NS = 4 * BYTE_NS;
const restNs = (length) => (length + 9) * BYTE_NS;
const START_OF_FRAME_NS = 6 * BYTE_NS;
const [RESET_NS, RESET_RECOVERY_NS, ADDRESS_RECOVERY_NS] = [10 * MS, 10 * MS, 2 * MS];
const [CONNECT_LIMIT_NS, CONTROL_LIMIT_NS] = [1000 * MS, 50 * MS];
const [CONTROL_OUT, CONTROL_IN] = [0x00, 0x80];
const SET_INTERFACE = "1,11";
const DATA_INTERFACE = 1;
const [SET_ADDRESS, SET_CONFIGURATION, CLEAR_ENDPOINT_FEATURE] = ["0,5", "0,9", "2,1"];

export class UsbError extends Error {}

export class UsbHost {
  /** Bulk packets that the device was not ready for. Each one wastes its time on the bus. */
  refusedPackets = 0;
  #address = 0;
  #data1 = new Map();
  #nextFrame = 0;
  #now = 0; // The bus's own time. The processor stops only between instructions, a little later.
  #serial = null;
  #outgoing = [];
  #unfinishedRead = [];
  #incoming = [];

  constructor(board, busyHub) {
    Object.assign(this, { board, busyHub });
  }

  #pass(nanos) {
    this.#now += nanos;
    this.board.runUntil(this.#now);
  }

  #startFrame() {
    this.#pass(Math.max(0, this.#nextFrame - this.#now));
    this.#nextFrame = this.#now + MS;
    this.board.usb.startFrame();
    this.#pass(START_OF_FRAME_NS);
  }

  #idle(nanos) {
    const end = this.#now + nanos;
    while (this.#nextFrame <= end) this.#startFrame();
    this.#pass(Math.max(0, end - this.#now));
  }

  #waitForRoom(length) {
    if (this.#now + TOKEN_NS + restNs(length) > this.#nextFrame) this.#startFrame();
  }

  /** One IN, or one OUT of `packet`. Gives the bytes moved, or NAK, STALL or SILENCE. */
  transact(endpoint, packet) {
    this.#waitForRoom(packet?.length ?? PACKET_SIZE);
    // A bulk OUT buffer must be ready even before the token, so no firmware can re-arm one in time.
    const graceNs = packet && endpoint !== CONTROL_OUT ? 0 : TOKEN_NS;
    this.#pass(graceNs);
    const buffer = this.board.usb.token(this.#address, endpoint);
    this.#pass(TOKEN_NS - graceNs + restNs(packet?.length ?? buffer.bytes?.length ?? 0));
    if (!buffer.bytes) return buffer;
    const data1 = this.#data1.get(endpoint) ?? false;
    if (buffer.data1 !== data1)
      this.board.complain("toggle", `endpoint ${hex(endpoint)} has the wrong toggle`);
    if (buffer.bytes.length > PACKET_SIZE || buffer.bytes.length < packet?.length) {
      throw new UsbError(`endpoint ${hex(endpoint)} offers a buffer of ${buffer.bytes.length} bytes`);
    }
    this.#data1.set(endpoint, !data1);
    const moved = packet ?? Buffer.from(buffer.bytes);
    buffer.finish(packet);
    return moved;
  }

  #insist(endpoint, packet) {
    for (const limit = this.#now + CONTROL_LIMIT_NS; this.#now < limit;) {
      const answer = this.transact(endpoint, packet);
      if (answer === STALL || answer === SILENCE) throw new UsbError(answer);
      if (answer !== NAK) return answer;
    }
    throw new UsbError("timeout");
  }

  /** Waits for the device's pull-up, then resets the bus. */
  reset() {
    for (const limit = this.#now + CONNECT_LIMIT_NS; !this.board.usb.pulledUp; this.#pass(MS)) {
      if (this.#now > limit) throw new UsbError("no device");
    }
    this.#pass(MS);
    this.board.usb.startReset();
    this.#pass(RESET_NS);
    this.board.usb.endReset(this.busyHub);
    this.#address = 0;
    this.#serial = null;
    this.#outgoing = [];
    this.#idle(RESET_RECOVERY_NS);
  }

  /** Sends a SETUP packet alone. What follows is up to the caller. */
  setup({ type, request, value, index, length }) {
    const packet = Buffer.from([type, request, ...[value, index, length].flatMap((n) => [n & 0xff, n >> 8])]);
    this.#waitForRoom(packet.length);
    this.#pass(TOKEN_NS + restNs(packet.length));
    if (this.board.usb.setup(this.#address, packet) === SILENCE) throw new UsbError(SILENCE);
    this.#data1.set(CONTROL_IN, true).set(CONTROL_OUT, true);
  }

  /** A whole control transfer. Gives the data read, if any. */
  control(fields, data) {
    const { type, request, value, index, length } = fields;
    this.setup(fields);
    if (type & 0x80 && length) return this.#readControl(length);
    if (length) this.#insist(CONTROL_OUT, data);
    if (this.#insist(CONTROL_IN).length) throw new UsbError("data in the status stage");
    const name = `${type},${request}`;
    if (name === SET_CONFIGURATION || (name === SET_INTERFACE && index === DATA_INTERFACE)) this.#data1.clear();
    if (name === CLEAR_ENDPOINT_FEATURE) this.#data1.delete(index);
    if (name === SET_ADDRESS) {
      this.#address = value;
      this.#idle(ADDRESS_RECOVERY_NS);
    }
    return Buffer.alloc(0);
  }

  #readControl(length) {
    let [data, packet] = [Buffer.alloc(0)];
    do {
      packet = this.#insist(CONTROL_IN);
      data = Buffer.concat([data, packet]);
    } while (packet.length === PACKET_SIZE && data.length < length);
    if (data.length > length) throw new UsbError(`${data.length} bytes for a request of ${length}`);
    this.#insist(CONTROL_OUT, Buffer.alloc(0));
    return data;
  }

  /** From now on, `run` serves these two bulk endpoints. With no `input`, the host never reads. */
  openSerial(input, output) {
    this.#serial = { input, output };
  }

  write(bytes) {
    for (let at = 0; at < bytes.length; at += PACKET_SIZE)
      this.#outgoing.push(bytes.subarray(at, at + PACKET_SIZE));
  }

  /** What has been read. As with a real driver, a read ends only with a short packet. */
  takeInput() {
    return Buffer.concat(this.#incoming.splice(0));
  }

  get unsentPackets() {
    return this.#outgoing.length;
  }

  #writePacket() {
    const answer = this.transact(this.#serial.output, this.#outgoing[0]);
    if (answer === NAK) this.refusedPackets++;
    if (answer instanceof Buffer) this.#outgoing.shift();
    return answer instanceof Buffer;
  }

  #readPacket() {
    const answer = this.#serial.input && this.transact(this.#serial.input);
    if (!(answer instanceof Buffer)) return false;
    this.#unfinishedRead.push(answer);
    if (answer.length < PACKET_SIZE) this.#incoming.push(...this.#unfinishedRead.splice(0));
    return true;
  }

  /** Lets time pass. Writes go back to back, the hardest case, and reads use the time that is left. */
  run(nanos, untilInput) {
    const end = this.#now + nanos;
    while (this.#now < end && !(untilInput && this.#incoming.length)) {
      const writing = this.#serial && this.#outgoing.length;
      if (writing && this.#writePacket()) continue;
      if (!(this.#serial && this.#readPacket()) && !writing) this.#idle(restNs(PACKET_SIZE));
    }
  }
}
