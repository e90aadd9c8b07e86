// Names a dongle's board, and the pin of each port.

import { hint } from "./widgets.js";

export function boardHint(board) {
  const pins = board?.pins.map((pin, index) => `${index + 1}\u00a0on\u00a0${pin}`);
  return board && hint(`${board.title}, with port ${pins.join(", ")}.`);
}
