// The field that lays the addresses of many strips end to end.

import { ADDRESS_KEYS, addressOf, nextAddress, startsUniverses } from "./addresses.js";
import { el, fill } from "./dom.js";
import { formFields } from "./fields.js";
import { partOf } from "./rows.js";
import { hint, labelled } from "./widgets.js";

/** `present` is where the first strip starts now. New strips have none, and are offered the next free address. */
export function addressesField(config, present) {
  const option = (value, text, selected) => el("option", { value, selected }, text);
  const way = el(
    "select",
    { onchange: show },
    present && option("keep", "Stay as they are"),
    option("follow", "Each follows on from the last"),
    option("universe", "Each starts a new universe", !present && startsUniverses(config)),
  );
  const schema = partOf(config.schemas.strip, (key) => ADDRESS_KEYS.includes(key));
  const details = el("div", { class: "stack", oninput: () => (isTyped = true) });
  let fields;
  let isTyped = false;

  function show() {
    details.hidden = way.value === "keep";
    if (isTyped) return;
    fields = formFields(config, "strip", present ?? nextAddress(config, way.value === "universe"), schema);
    fill(details, hint("The first strip starts at:"), fields.element);
  }

  show();
  return {
    element: el("div", { class: "stack" }, labelled("Addresses", way), details),
    /** The `keys` that all the strips start with, and the `follow_on` that then spreads them out. */
    read(strips) {
      fields.clear();
      if (way.value === "keep") return {};
      return {
        keys: addressOf(fields.read()),
        follow_on: { strips, new_universe: way.value === "universe" },
      };
    },
    complain: (path, message) => way.value !== "keep" && fields.complain(path, message),
  };
}
