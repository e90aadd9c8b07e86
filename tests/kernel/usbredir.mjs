// The device's side of usbredir, by which QEMU reaches a USB device. The layouts are in usbredirproto.h.
import { NAK, SILENCE, STALL } from "../../firmware/emulator/usb_controller.mjs";
import { UsbError } from "../../firmware/emulator/usb_host.mjs";

const [HELLO, CONNECT, DISCONNECT, RESET, INTERFACE_INFO, ENDPOINT_INFO] = [0, 1, 2, 3, 4, 5];
const [SET_CONFIGURATION, CONFIGURATION_STATUS, SET_ALTERNATE, ALTERNATE_STATUS] = [6, 8, 9, 11];
const [START_INTERRUPTS, STOP_INTERRUPTS, INTERRUPTS_STATUS, CANCEL] = [15, 16, 17, 21];
const [CONTROL, BULK] = [100, 101];
const [DONE, CANCELLED, IO_ERROR, STALLED] = [0, 1, 3, 4];
// The device's version, and what xHCI demands: packet sizes, 64-bit ids and 32-bit lengths.
const CAPABILITIES = 0b1110010;
const [FULL_SPEED, PACKET_SIZE, IN, NO_ENDPOINT, HEAD_BYTES] = [1, 64, 0x80, 255, 10];
const [DEVICE, CONFIGURATION, INTERFACE, ENDPOINT] = [1, 2, 4, 5];
const [GET_DESCRIPTOR, SET_CONTROL_LINES, DTR] = [6, 0x22, 1];

export class Redirection {
  /** Every bulk packet gets NAK, as from a dongle that hangs. */
  stalled = false;
  /** How often the host has raised DTR, as it does on opening the port. */
  opens = 0;
  #socket;
  #host = null;
  #justReset = false;
  #transfers = [];

  constructor(socket) {
    this.#socket = socket;
    const hello = Buffer.alloc(12 + 68);
    hello.writeUInt32LE(68, 4);
    hello.writeUInt32LE(CAPABILITIES, 12 + 64);
    socket.write(hello);
    let [unread, headerBytes] = [Buffer.alloc(0), 12]; // The hello's id has only 32 bits.
    socket.on("data", (data) => {
      unread = Buffer.concat([unread, data]);
      while (unread.length >= headerBytes && unread.length >= headerBytes + unread.readUInt32LE(4)) {
        const [type, end] = [unread.readUInt32LE(0), headerBytes + unread.readUInt32LE(4)];
        if (type !== HELLO && this.#host)
          this.#receive(type, unread.readBigUInt64LE(8), unread.subarray(headerBytes, end));
        [unread, headerBytes] = [unread.subarray(end), 16];
      }
    });
  }

  connect(host) {
    this.#host = host;
    this.#reset();
    const device = this.#request(IN, GET_DESCRIPTOR, DEVICE << 8, 0, 18);
    const interfaces = Buffer.alloc(4 + 4 * 32);
    const endpoints = Buffer.alloc(5 * 32).fill(NO_ENDPOINT, 0, 32);
    const describe = (address, type, interval, number, size) => {
      const at = (address & 0xf) + (address & IN ? 16 : 0);
      [type, interval, number].forEach((value, column) => (endpoints[32 * column + at] = value));
      endpoints.writeUInt16LE(size, 96 + 2 * at);
    };
    for (const control of [0, IN]) describe(control, 0, 0, 0, PACKET_SIZE);
    let part = this.#request(IN, GET_DESCRIPTOR, CONFIGURATION << 8, 0, 255);
    for (let number; part.length; part = part.subarray(part[0])) {
      if (part[1] === ENDPOINT) describe(part[2], part[3] & 3, part[6], number, part.readUInt16LE(4));
      if (part[1] !== INTERFACE) continue;
      number = part[2];
      [number, ...part.subarray(5, 8)].forEach(
        (value, column) => (interfaces[4 + 32 * column + number] = value),
      );
      interfaces[0]++;
    }
    this.#send(INTERFACE_INFO, 0n, interfaces);
    this.#send(ENDPOINT_INFO, 0n, endpoints);
    this.#send(CONNECT, 0n, [FULL_SPEED], device.subarray(4, 7), device.subarray(8, 14));
  }

  disconnect() {
    if (this.#host) this.#send(DISCONNECT, 0n);
    [this.#host, this.#transfers] = [null, []];
  }

  /** Tries one packet of each endpoint's oldest transfer. True if any moved. */
  serve() {
    const oldest = new Map([...this.#transfers].reverse().map((each) => [each.endpoint, each]));
    return !this.stalled && [...oldest.values()].filter((each) => this.#advance(each)).length > 0;
  }

  #advance(transfer) {
    const { endpoint, length, data, moved } = transfer;
    const packet = endpoint & IN ? undefined : data.subarray(moved.length, moved.length + PACKET_SIZE);
    const answer = this.#host.transact(endpoint, packet);
    if (answer === NAK) return false;
    if (answer === STALL || answer === SILENCE) this.#finish(transfer, answer === STALL ? STALLED : IO_ERROR);
    else {
      moved.push(...answer);
      if (answer.length < PACKET_SIZE || moved.length >= length) this.#finish(transfer, DONE);
    }
    return true;
  }

  #finish(transfer, status) {
    const { id, endpoint, moved } = transfer;
    this.#transfers.splice(this.#transfers.indexOf(transfer), 1);
    const head = Buffer.alloc(HEAD_BYTES);
    head.set([endpoint, status]);
    head.writeUInt16LE(moved.length & 0xffff, 2);
    head.writeUInt16LE(moved.length >> 16, 8);
    this.#send(BULK, id, head, endpoint & IN ? moved : []);
  }

  #receive(type, id, body) {
    const justReset = this.#justReset;
    this.#justReset = false;
    const [first, second] = body;
    switch (type) {
      case RESET:
        // xHCI resets in pairs. Each takes seconds here, and Linux waits only five for a descriptor.
        return justReset ? (this.#justReset = true) : this.#reset();
      case SET_CONFIGURATION:
        return this.#send(CONFIGURATION_STATUS, id, [this.#try(0, 9, first, 0, 0).status, first]);
      case SET_ALTERNATE:
        return this.#send(ALTERNATE_STATUS, id, [this.#try(1, 11, second, first, 0).status, first, second]);
      case START_INTERRUPTS:
      case STOP_INTERRUPTS:
        return this.#send(INTERRUPTS_STATUS, id, [DONE, first]);
      case CANCEL:
        return this.#transfers.filter((each) => each.id === id).forEach((it) => this.#finish(it, CANCELLED));
      case CONTROL: {
        const [value, index, length] = [4, 6, 8].map((at) => body.readUInt16LE(at));
        const { status, data } = this.#try(body[2], second, value, index, length, body.subarray(HEAD_BYTES));
        if (second === SET_CONTROL_LINES && value & DTR) this.opens++;
        body[3] = status;
        if (first & IN) body.writeUInt16LE(data.length, 8);
        return this.#send(CONTROL, id, body.subarray(0, HEAD_BYTES), data);
      }
      case BULK: {
        const length = body.readUInt16LE(2) + (body.readUInt16LE(8) << 16);
        return this.#transfers.push({
          id,
          endpoint: first,
          length,
          data: body.subarray(HEAD_BYTES),
          moved: [],
        });
      }
      default:
        throw new Error(`usbredir message ${type} is not supported`);
    }
  }

  #reset() {
    this.#host.reset();
    this.#request(0, 5, 1, 0, 0); // QEMU keeps SET_ADDRESS to itself.
    this.#justReset = true;
  }

  #request(type, request, value, index, length, data) {
    return this.#host.control({ type, request, value, index, length }, data);
  }

  #try(...request) {
    try {
      return { status: DONE, data: this.#request(...request) };
    } catch (error) {
      if (!(error instanceof UsbError)) throw error;
      return { status: error.message === STALL ? STALLED : IO_ERROR, data: [] };
    }
  }

  #send(type, id, ...parts) {
    const message = Buffer.concat([Buffer.alloc(16), ...parts.map((part) => Buffer.from(part))]);
    message.writeUInt32LE(type, 0);
    message.writeUInt32LE(message.length - 16, 4);
    message.writeBigUInt64LE(id, 8);
    this.#socket.write(message);
  }
}
