// The host's addresses, under the title of every view.

import { el, update } from "./dom.js";

export function showAddresses(addresses) {
  update(
    document.getElementById("addresses"),
    addresses.map((each) => el("span", {}, el("b", {}, each.address), ` ${each.interface}`)),
    !addresses.length && "This host has no network address",
  );
}
