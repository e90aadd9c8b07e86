// An emulated board, blank at first, on the usbredir socket that is named as the argument.
// It takes a JSON command on each line in, and gives a JSON reply on each out. A broken rule ends it.
import { connect } from "node:net";
import { createInterface } from "node:readline";
import { setImmediate, setTimeout } from "node:timers/promises";
import { Board } from "../../firmware/emulator/board.mjs";
import { UsbHost } from "../../firmware/emulator/usb_host.mjs";
import { Redirection } from "./usbredir.mjs";
import { makeFlashWritable } from "./writable_flash.mjs";

const MS = 1e6;
const REVISION_B2 = 2;
const socket = connect(process.argv[2]);
const usb = new Redirection(socket);
const image = Buffer.alloc(2 << 20, 0xff);
let board, host, chip;
let busyUntil = 0;
let wake = () => {};

const commands = {
  plug({ boot_rom, flash_id }) {
    board = new Board({
      bootRom: boot_rom,
      image,
      flashId: Buffer.from(flash_id, "hex"),
      revision: REVISION_B2,
    });
    host = new UsbHost(board);
  },
  unplug() {
    usb.disconnect();
    [board, usb.stalled] = [null, false];
  },
  stall: ({ on }) => (usb.stalled = on),
  opens: () => usb.opens,
  take_edges: ({ pin }) => board.edges[pin].splice(0),
};

createInterface({ input: process.stdin })
  .on("line", (line) => {
    const { command, ...fields } = JSON.parse(line);
    console.log(JSON.stringify(commands[command](fields) ?? null));
  })
  .on("close", process.exit);
socket.on("data", () => wake());

// Emulation is far slower than the board. So it runs flat out only around traffic, and otherwise creeps.
for (;;) {
  if (board && board.chip !== chip) {
    chip = board.chip;
    usb.disconnect();
    makeFlashWritable(chip, image);
    usb.connect(host);
  }
  if (board && usb.serve()) busyUntil = board.nanos + 2 * MS;
  else if (board && board.nanos < busyUntil) host.run(MS / 20);
  else {
    busyUntil = 0;
    const hasNews = await Promise.race([
      setTimeout(100),
      new Promise((resolve) => (wake = () => resolve(true))),
    ]);
    if (board) host.run(hasNews ? MS / 20 : board.chip.core.waiting ? 100 * MS : MS);
  }
  await setImmediate();
}
