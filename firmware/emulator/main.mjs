// Runs one board and its host for another program: a JSON command on each line in, a JSON reply on each out.
// Time passes only within a command, so the results do not depend on the machine's speed.
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { Board, BrokenRule } from "./board.mjs";
import { parseUf2, RP2040_FAMILY, RP2350_FAMILY } from "./flash.mjs";
import { Rp2350Board } from "./rp2350.mjs";
import { UsbError, UsbHost } from "./usb_host.mjs";

const fromHex = (text) => Buffer.from(text, "hex");
const BOARDS = { [RP2040_FAMILY]: Board, [RP2350_FAMILY]: Rp2350Board };
let board, host;

const commands = {
  power_on({ uf2, boot_rom, flash_id, revision, busy_hub }) {
    const file = readFileSync(uf2);
    const family = file.readUInt32LE(28);
    const image = parseUf2(file, family);
    board = new BOARDS[family]({ bootRom: boot_rom, image, flashId: fromHex(flash_id), revision });
    host = new UsbHost(board, busy_hub);
  },
  reset_bus: () => host.reset(),
  setup: (fields) => host.setup(fields),
  control: (fields) => host.control(fields, fromHex(fields.data)).toString("hex"),
  open_serial: ({ input, output }) => host.openSerial(input, output),
  write: ({ data }) => host.write(fromHex(data)),
  run({ ns, until_input }) {
    host.run(ns, until_input);
    return host.takeInput().toString("hex");
  },
  take_edges: ({ pin }) => board.edges[pin].splice(0),
  peek: ({ address }) => board.chip.readUint32(address) >>> 0,
  fault: () => board.fault(),
  state: () => ({
    ns: board.nanos,
    complaint: board.complaint,
    driven_pins: [...board.driven].sort((a, b) => a - b),
    restarts: board.restarts,
    refused_packets: host.refusedPackets,
    unsent_packets: host.unsentPackets,
  }),
};

for await (const line of createInterface({ input: process.stdin })) {
  const { command, ...fields } = JSON.parse(line);
  try {
    console.log(JSON.stringify({ result: commands[command](fields) ?? null }));
  } catch (error) {
    if (error instanceof BrokenRule) console.log(JSON.stringify({ broken_rule: error.message }));
    else if (error instanceof UsbError) console.log(JSON.stringify({ usb_error: error.message }));
    else throw error;
  }
}
