// What arrives: each sender with its universes and who wins, and what each input has counted.

import { button, el, update } from "./dom.js";
import { fppSection } from "./fpp.js";
import { grouped, stretches } from "./lists.js";
import { openSlots } from "./slots_dialog.js";
import { PROTOCOLS, sender, stateBadge, stateWords } from "./source.js";
import { badge, count, hint, number, section, table } from "./widgets.js";

const MAX_CARDS = 100;
const MAX_BUTTONS = 21; // On one card. A search finds the others.

export function sourcesView() {
  const [inputs, universes, announced, fpp] = [el("div"), el("div"), el("div"), el("div")];
  const search = el("input", {
    type: "search",
    placeholder: "Universe, sender or state",
    "aria-label": "Find a universe",
  });
  let latest = null;

  function show(status) {
    latest = status;
    const groups = bySender(matching(entries(status), search.value.trim().toLowerCase()));
    update(inputs, inputTable(status.inputs));
    update(
      universes,
      el("div", { class: "cards" }, groups.slice(0, MAX_CARDS).map(senderCard)),
      hint(groups.length ? "A universe's number opens its channels." : "No universe to show."),
      groups.length > MAX_CARDS && hint(`${number(groups.length - MAX_CARDS)} more. Search to find them.`),
    );
    update(fpp, fppSection(status.fpp));
    update(announced, status.announcements.length > 0 && announcements(status.announcements));
  }

  search.addEventListener("input", () => latest && show(latest));
  return {
    element: el(
      "div",
      { class: "stack" },
      section("Senders", search, universes),
      section("Inputs", null, inputs),
      fpp,
      announced,
    ),
    lists: ["inputs", "sources", "universes", "announcements", "fpp"],
    show,
  };
}

/** Every source, and every mapped universe that has none. */
function entries({ sources, universes }) {
  const silent = universes
    .filter((each) => !each.sources)
    .map(({ universe }) => ({ universe, state: "silent" }));
  return [...sources, ...silent].sort((one, other) => (one.universe ?? -1) - (other.universe ?? -1));
}

function matching(rows, wanted) {
  if (/^\d+$/.test(wanted)) return rows.filter((each) => each.universe === Number(wanted));
  return rows.filter((each) => [each.name, each.host, stateWords(each.state)].join(" ").toLowerCase().includes(wanted));
}

/** The universes of one sender that are in one state. What is wrong comes first. */
function bySender(rows) {
  const groups = grouped(rows, (each) => JSON.stringify([each.protocol, each.host, each.name, each.state]));
  const isWell = ([{ state }]) => state === "winning" || state === "merged";
  return groups.sort((one, other) => isWell(one) - isWell(other));
}

function senderCard(rows) {
  const [first] = rows;
  const name = first.protocol ? sender(first) : "No sender";
  const numbers = rows.map((each) => each.universe).filter((each) => each !== null);
  const open = (universe) =>
    button(universe, () => openSlots(universe), { "aria-label": `Channels of universe ${universe}` });
  return el(
    "article",
    { class: "card", "aria-label": name },
    el("div", { class: "row heading" }, el("h3", {}, name), stateBadge(first.state)),
    first.protocol && hint(describeTraffic(rows)),
    numbers.length > 0 && [
      el("p", {}, describeUniverses(numbers)),
      el("div", { class: "universes" }, numbers.slice(0, MAX_BUTTONS).map(open)),
      numbers.length > MAX_BUTTONS && hint("Search for a number to find the others."),
    ],
  );
}

function describeTraffic(rows) {
  const span = (key) => {
    const values = rows.map((each) => Math.round(each[key]));
    return [...new Set([Math.min(...values), Math.max(...values)])].join(" to ");
  };
  const gaps = rows.reduce((sum, each) => sum + each.gaps, 0);
  const parts = [
    PROTOCOLS[rows[0].protocol],
    rows[0].priority !== null && `priority ${span("priority")}`,
    `${span("rate")} packets/s`,
    span("slots") === "1" ? "1 channel" : `${span("slots")} channels`,
    count(gaps, "gap"),
  ];
  return parts.filter(Boolean).join(" · ");
}

/** As in: Universes 1-4, 7. The numbers are in order. */
function describeUniverses(numbers) {
  return `Universe${numbers.length > 1 ? "s" : ""} ${stretches(numbers)}`;
}

function inputTable(inputs) {
  const reasons = (counts) =>
    Object.entries(counts)
      .map(([reason, total]) => `${number(total)} ${reason}`)
      .join(", ");
  return table(
    ["Protocol", "Listening on", "Packets", "Lost on this host", "Malformed", "Ignored"],
    inputs.map((input) => [
      PROTOCOLS[input.protocol],
      input.addresses.join(", ") || "nothing",
      number(input.packets),
      input.drops ? badge(number(input.drops), "warning") : 0,
      reasons(input.malformed),
      reasons(input.ignored),
    ]),
  );
}

function announcements(senders) {
  const rows = senders.map((each) => [sender(each), describeUniverses(each.universes)]);
  return section("Announced by sACN discovery", null, table(["Source", "Sends"], rows));
}
