// What leaves: each dongle's link and frames, and each supply's current against its budget.

import { boardHint } from "./board.js";
import { button, el, update } from "./dom.js";
import { openEditor } from "./editor.js";
import { reserveNotice } from "./reserve.js";
import { badge, hint, number, prose, section } from "./widgets.js";

export function outputsView() {
  const element = el("div", { class: "stack" });
  const cards = (children) => el("div", { class: "cards" }, children);
  return {
    element,
    lists: ["dongles", "supplies"],
    show({ dongles, supplies }) {
      const none = hint("No supply has a budget, so nothing limits the current. Add one under Setup.");
      const absentFirst = [...dongles].sort((one, other) => one.connected - other.connected);
      update(
        element,
        section("Dongles", null, cards(absentFirst.map(dongleCard))),
        section("Supplies", null, supplies.length ? cards(supplies.map(supplyCard)) : none),
      );
    },
  };
}

function dongleCard(dongle) {
  if (dongle.virtual) {
    const meaning = hint("It takes frames, and no real strip lights. Tap its name to choose a device.");
    return card("dongle", dongle.name, badge("Virtual", "virtual"), meaning, frameFigures(dongle));
  }
  const details = [
    dongle.device,
    `speaks ${dongle.protocol_title}`,
    dongle.info.firmware && `firmware ${dongle.info.firmware}`,
    dongle.connected && dongle.failsafe_s && `fails dark after ${dongle.failsafe_s} s`,
  ];
  return card(
    "dongle",
    dongle.name,
    dongle.connected ? badge("Connected", "good") : badge("Absent", "fault"),
    hint(details.filter(Boolean).join(" · ")),
    boardHint(dongle.board),
    frameFigures(dongle),
    dongle.note && hint(prose(`Note: ${dongle.note}`)),
    el("p", { class: "cause" }, prose(dongle.problem)),
  );
}

function frameFigures({ fps, frames, skipped, errors }) {
  return figures({
    "Frames/s": fps.toFixed(1),
    Frames: number(frames),
    Skipped: number(skipped),
    Errors: number(errors),
  });
}

function supplyCard(supply) {
  const { name, share, drawn_amps: drawn, asked_amps: asked, budget_amps: budget } = supply;
  const amps = (value) => `${value.toFixed(2)} A`;
  return card(
    "supply",
    name,
    share < 1 ? badge(`Limited to ${Math.round(share * 100)} %`, "warning") : badge("Within budget", "good"),
    el("progress", {
      value: drawn,
      max: budget,
      class: share < 1 ? "warning" : "good",
      "aria-label": "Share of the budget",
    }),
    figures({ "Drawn (estimate)": amps(drawn), Asked: amps(asked), Budget: amps(budget) }),
    supply.assumed.length > 0 && hint(supply.assumed.join(" "), " If yours differ, set the strip's kind of LED."),
    reserveNotice(supply),
  );
}

function card(kind, name, state, ...children) {
  const title = el(
    "h3",
    {},
    button(name, () => openEditor(kind, name), { class: "link" }),
  );
  return el(
    "article",
    { class: "card", "aria-label": name },
    el("div", { class: "row heading" }, title, state),
    children,
  );
}

function figures(values) {
  const figure = ([label, value]) => el("div", {}, el("dt", {}, label), el("dd", {}, value));
  return el("dl", { class: "figures" }, Object.entries(values).map(figure));
}
