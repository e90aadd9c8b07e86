// Current that a supply keeps for strips that get no frames, and the way to free it.

import { ask } from "./api.js";
import { button, el } from "./dom.js";
import { errorPlace, openDialog, row, say } from "./widgets.js";

export function reserveNotice({ reserved_amps: amps, reserved_for: dongles }) {
  const offer = (name) =>
    button(`“${name}” is switched off…`, () => confirmSwitchedOff(name), { "data-dongle": name });
  return (
    dongles.length > 0 && [
      say("warning", `${amps.toFixed(2)} A is reserved for strips that get no frames, and may still be lit.`),
      row(dongles.map(offer)),
    ]
  );
}

function confirmSwitchedOff(dongle) {
  const { body, close } = openDialog(`Dongle “${dongle}”`);
  const errors = errorPlace();
  async function freeCurrent() {
    await ask("POST", "switched-off", { body: { dongle } });
    close();
  }
  body.append(
    el("p", {}, "Are all of its strips dark? If they are still lit, the supply can be overloaded."),
    row(button("They are off", () => errors.attempt(freeCurrent), { class: "primary" })),
    errors.element,
  );
}
