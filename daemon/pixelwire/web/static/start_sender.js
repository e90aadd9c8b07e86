// The last step: what to type into xLights, QLC+ or a console, and whether it arrives.

import { nameOf } from "./addresses.js";
import { ask } from "./api.js";
import { previewAndApply } from "./changes_dialog.js";
import { button, el, fill, update } from "./dom.js";
import { fppOffer } from "./fpp.js";
import { choiceName } from "./keys.js";
import { SENDERS } from "./senders.js";
import { count, labelled, notice, say } from "./widgets.js";

const choice = { sender: Object.keys(SENDERS)[0], protocol: null, address: location.hostname };

export function senderStep({ config, attempt }) {
  const [sheet, arrival] = [el("div", { class: "stack" }), el("div", { role: "status" })];

  function draw(protocols) {
    const picker = (label, key, values, title = String) => {
      if (!values.includes(choice[key])) choice[key] = values[0];
      function onchange({ target }) {
        choice[key] = target.value;
        draw(protocols);
        sheet.querySelector(`select[name=${key}]`).focus(); // It is a new one.
      }
      const options = values.map((value) =>
        el("option", { value, selected: value === choice[key] }, title(value)),
      );
      return values.length > 1 && labelled(label, el("select", { name: key, onchange }, options));
    };
    const pickers = el("div", { class: "fields" }, picker("Sender", "sender", Object.keys(SENDERS)));
    const sender = SENDERS[choice.sender];
    const usable = sender.protocols
      .flatMap((name) => protocols.find(({ protocol }) => protocol === name) ?? [])
      .sort((one, other) => one.unreached.length - other.unreached.length);
    if (!usable.length) {
      const why = "This sender has no protocol that the strips take. Give them a universe under Setup.";
      return fill(sheet, pickers, say("warning", why));
    }
    const names = usable.map(({ protocol }) => protocol);
    const byProtocol = picker("Protocol", "protocol", names, (name) => choiceName("protocols", name));
    const input = usable[names.indexOf(choice.protocol)];
    fill(pickers, [...pickers.children], byProtocol, picker("Network", "address", input.addresses));
    fill(
      sheet,
      pickers,
      choice.sender === "xLights" && fppOffer(config),
      input.unreached.length > 0 &&
        say(
          "warning",
          `This protocol misses ${count(input.unreached.length, "strip")}, such as ${input.unreached[0]}.`,
        ),
      choice.address
        ? sender.sheet(input, choice.address)
        : say("warning", "This input listens on a network that is not connected."),
    );
  }

  function show({ sources }) {
    const source = sources.find(({ state }) => state !== "unmapped") ?? sources[0];
    update(arrival, source ? describeArrival(source) : say("note", "Waiting for a sender."));
  }

  attempt(async () => draw((await ask("GET", "senders")).protocols));
  return { content: [overlapNotice(config), arrival, sheet], show };
}

function describeArrival({ name, host, protocol, universe, state }) {
  const who = `${name || "A sender"} at ${host} sends ${choiceName("protocols", protocol)}`;
  if (state === "unmapped") {
    return say(
      "warning",
      `${who} to ${universe === null ? "channels" : `universe ${universe}`} that no strip uses.`,
    );
  }
  return notice("good", el("p", {}, `${who}. `, el("a", { href: "#strips" }, "See your strips")));
}

/** The guided check may have made a strip long enough to reach the next one's universe. */
function overlapNotice(config) {
  const strips = config.strip.map(nameOf);
  if (!strips.some((name) => config.addresses[name]?.overlaps)) return null;
  const edit = { changes: [], follow_on: { strips, new_universe: true } };
  const separate = () => previewAndApply("Give each strip its own universes", edit);
  return notice(
    "warning",
    el("p", {}, "Some strips share channels, so they show the same."),
    !config.matrix.length && button("Move apart", separate),
  );
}
