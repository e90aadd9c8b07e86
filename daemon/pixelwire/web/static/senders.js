// Each sender's settings, in its own words. `input` is an item of GET /api/senders.

import { el } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { stretches } from "./lists.js";
import { count, hint, say } from "./widgets.js";

const USUAL_PORTS = { sacn: 5568, artnet: 6454, ddp: 4048 };

export const SENDERS = {
  xLights: { protocols: ["ddp", "sacn", "artnet"], sheet: xlights },
  "QLC+": { protocols: ["sacn", "artnet"], sheet: qlcplus },
  "A console": { protocols: ["sacn", "artnet"], sheet: lightingConsole },
};

function xlights(input, address) {
  const { protocol, parts, universes } = input;
  const start = ({ universe, channel }) => (protocol === "ddp" ? channel : `#${universe}:${channel}`);
  return [
    fixedPort(input),
    hint("For a show that you have imported, change only the IP address."),
    settings("On the Controllers tab, add an Ethernet controller", {
      "IP Address": address,
      Protocol: { ddp: "DDP", sacn: "E131", artnet: "ArtNet" }[protocol],
      "Auto Size": "off",
      ...(protocol === "ddp"
        ? { "Keep Channel Numbers": "on", Channels: Math.max(...parts.map((part) => part.last_channel)) }
        : xlightsUniverses(universes)),
    }),
    settings(
      "On the Layout tab, give each model its start channel",
      parts.map((part) => [part.name, start(part), `${count(part.pixels, "node")} of ${kindOf(part)}`]),
    ),
  ];
}

function xlightsUniverses(universes) {
  const [first, last] = [universes[0], universes.at(-1)];
  const others = universes.filter(({ channels }) => channels !== first.channels);
  return {
    "Start Universe": first.universe,
    "Universe Count": last.universe - first.universe + 1,
    "Channels per Universe": first.channels,
    ...(others.length && {
      "Individual Sizes": others
        .map(({ universe, channels }) => `universe ${universe}: ${channels}`)
        .join(", "),
    }),
  };
}

function qlcplus(input, address) {
  const universes = universeList(input);
  const keys =
    input.protocol === "sacn"
      ? {
          "Plug-in": "E1.31",
          Multicast: "off",
          Address: address,
          Port: input.port,
          "E1.31 Universe": universes,
        }
      : { "Plug-in": "ArtNet", "IP Address": address, "ArtNet Universe": universes };
  return [
    input.protocol === "artnet" && fixedPort(input),
    settings("Under Inputs/Outputs, give each universe an output", keys),
    fixtures(input),
    hint("Or open this workspace, which has it all set."),
    downloadButton("Download for QLC+", "qlcplus.zip", { host: address }),
  ];
}

function lightingConsole(input, address) {
  const isSacn = input.protocol === "sacn";
  const { universe } = input.universes[0];
  return [
    fixedPort(input),
    settings("In the console's network outputs", {
      Protocol: isSacn ? "sACN (E1.31)" : "Art-Net",
      "Send to": input.multicast ? `multicast, or ${address}` : address,
      Universes: universeList(input),
      ...(!isSacn && {
        "The first one is": `Net ${universe >> 8}, Sub-Net ${(universe >> 4) & 15}, Universe ${universe & 15}`,
      }),
    }),
    fixtures(input),
    hint("Or import the whole patch, if the console reads MVR."),
    downloadButton("Download MVR patch", "mvr.zip"),
    downloadButton("Download GDTF fixtures", "gdtf.zip"),
  ];
}

function fixtures({ parts }) {
  const line = (part) => [
    part.name,
    `universe ${part.universe}, channel ${part.channel}`,
    `${part.pixels} × ${kindOf(part)}, ` +
      `up to ${part.last_universe > part.universe ? `universe ${part.last_universe}, ` : ""}channel ${part.last_channel}`,
  ];
  return settings("Patch a generic fixture for each pixel, from", parts.map(line));
}

const kindOf = ({ order, bits, dimmer }) =>
  (dimmer ? "dimmer + " : "") + (bits === 16 ? `16-bit ${order}` : order);

function universeList({ universes }) {
  const numbers = universes.map(({ universe }) => universe);
  return stretches(numbers, " to ");
}

const fixedPort = ({ protocol, port }) =>
  port !== USUAL_PORTS[protocol] &&
  say(
    "warning",
    `This input listens on UDP port ${port}, and most senders can use only ${USUAL_PORTS[protocol]}.`,
  );

/** `lines` are names with their values, or lists of a name, a value and a remark. */
function settings(title, lines) {
  const line = ([name, value, remark]) =>
    el(
      "div",
      {},
      el("dt", {}, name),
      el("dd", {}, String(value)),
      remark && el("dd", { class: "hint" }, remark),
    );
  const listed = Array.isArray(lines) ? lines : Object.entries(lines);
  return el("div", { class: "card" }, el("h3", {}, title), el("dl", { class: "settings" }, listed.map(line)));
}
