// The first step: which of the ports that are plugged in is a dongle, and what it runs.

import { ask } from "./api.js";
import { boardHint } from "./board.js";
import { saveChange } from "./config.js";
import { button, el, fill, update } from "./dom.js";
import { openEditor } from "./editor.js";
import { choiceName } from "./keys.js";
import { badge, errorPlace, hint, labelled, openDialog, prose, row, say } from "./widgets.js";

const OWN = "pixelwire";

export const isReal = (dongle) => String(dongle.device).trim().toLowerCase() !== "virtual";

const firstVirtual = (config) => config.dongle.find((dongle) => !isReal(dongle));

export function dongleStep({ config, attempt, next }) {
  const [used, free] = [el("div", { class: "stack" }), el("div", { class: "stack" })];
  const hasReal = config.dongle.some(isReal);
  const virtual = firstVirtual(config);

  function offer(port) {
    const use = () => (port.firmware ? attempt(() => adopt(config, port, {})) : askFirmware(config, port));
    const title = port.description || (port.is_usb ? "USB serial port" : "Built-in serial port");
    return el(
      "article",
      { class: "card", "aria-label": port.path, "data-port": JSON.stringify(port) },
      el(
        "div",
        { class: "row heading" },
        el("h3", {}, title),
        button("Use it", use, { class: port.is_usb && "primary" }),
      ),
      hint(port.path, port.firmware && ` · firmware ${port.firmware}`),
      boardHint(port.board),
      config.dongle.length > 1 && virtual && hint(`It will drive the strips of ${virtual.name}.`),
    );
  }

  async function show(status) {
    update(used, status.dongles.filter(isReal).map(dongleCard));
    const answer = await ask("GET", "devices").catch(() => null); // The header reports it.
    if (!answer) return;
    const ports = answer.devices.filter((port) => !port.dongle);
    const waiting =
      "Plug a dongle into a USB port, and it appears here. A new board first needs `sudo pixelwire firmware --flash --board NAME`.";
    update(
      free,
      !hasReal && !ports.some((port) => port.is_usb) && say("note", waiting),
      ports.map(offer),
      hasReal && hint("To add another dongle, plug it in."),
    );
  }

  const onward = hasReal
    ? button("Next: strips", next, { class: "primary" })
    : button("Go on without a dongle", next, { class: "link" });
  return { content: [used, free, onward], show };
}

function dongleCard({ name, device, connected, problem, board }) {
  const state = connected ? badge("Connected", "good") : badge("Not connected", "warning");
  const edit = () => openEditor("dongle", name);
  return el(
    "article",
    { class: "card", "aria-label": name },
    el("div", { class: "row heading" }, el("h3", {}, name), state),
    hint(device),
    boardHint(board),
    !connected && el("p", { class: "cause" }, prose(problem)),
    row(button("Change its settings", edit)),
  );
}

/** Other people's firmware cannot be told from its USB port. */
function askFirmware(config, port) {
  const dialog = openDialog("What does this board run?");
  const { element: error, attempt } = errorPlace();
  const options = (key, names) => names.map((value) => el("option", { value }, choiceName(key, value)));
  const protocol = el("select", { onchange: listFirmwares }, options("protocol", config.protocols));
  const firmware = el("select");
  const baud = el("input", { type: "number", placeholder: "The firmware's usual one" });
  const details = el("div", { class: "stack" }, labelled("Firmware", firmware), labelled("Baud rate", baud));

  function listFirmwares() {
    fill(firmware, options("firmware", config.firmwares[protocol.value] ?? []));
    details.hidden = protocol.value === OWN;
  }

  function use() {
    const keys = { protocol: protocol.value, firmware: firmware.value, baud: baud.valueAsNumber || null };
    attempt(() => adopt(config, port, details.hidden ? {} : keys).then(dialog.close));
  }

  listFirmwares();
  fill(
    dialog.body,
    hint("For a WLED board or a FastLED sketch, choose Adalight."),
    labelled("Protocol", protocol),
    details,
    error,
    row(button("Save and apply", use, { class: "primary" })),
  );
}

/** The port takes the place of the first virtual dongle, and its strips. With none left, it is added. */
function adopt(config, { device }, keys) {
  const virtual = firstVirtual(config);
  if (virtual) return saveChange(config, { table: "dongle", name: virtual.name, set: { device, ...keys } });
  let number = config.dongle.length + 1;
  while (config.dongle.some((dongle) => dongle.name === `dongle-${number}`)) number++;
  return saveChange(config, { table: "dongle", set: { name: `dongle-${number}`, device, ...keys } });
}
