// The FPP-compatible remote: the offer to an xLights user, and what it is doing.

import { previewAndApply } from "./changes_dialog.js";
import { button, el } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { clock } from "./play_widgets.js";
import { hint, labelled, row, section } from "./widgets.js";

export function fppOffer(config) {
  const title = el("h3", {}, "Let xLights do the set-up");
  if (config.fpp?.enabled) {
    const steps =
      "On the Controllers tab, press Discover, and give the page's password if it asks. " +
      "Put your models on the controller's ports, and press Upload Input and Upload Output.";
    return el(
      "div",
      { class: "card stack" },
      title,
      el("p", {}, "Put this file in xLights' controllers folder, and restart xLights."),
      row(downloadButton("xLights controller file", "rig.xcontroller")),
      el("p", {}, steps),
      hint("The settings below are for doing it by hand instead."),
    );
  }
  const trusted = el("input", {
    name: "trusted",
    placeholder: "192.168.1.10",
    inputmode: "decimal",
    autocomplete: "off",
  });
  function switchOn() {
    const address = trusted.value.trim();
    const set = { enabled: true, ...(address && { trusted: [address] }) };
    previewAndApply("Answer as an FPP-compatible remote", { changes: [{ table: "fpp", set }] });
  }
  return el(
    "div",
    { class: "card stack" },
    title,
    el(
      "p",
      {},
      "As an FPP-compatible remote, the bridge is found by Discover, takes its strips from Upload, " +
        "and plays sequences in step with an FPP player. It opens port 80 to the network.",
    ),
    labelled("Address of the computer with xLights", trusted),
    hint("It then needs no password. If the page has one, you may leave this empty, and xLights asks."),
    row(button("Switch on…", switchOn, { class: "primary" })),
  );
}

/** `listed` is the status's `fpp`. */
export function fppSection([service]) {
  if (!service) return null;
  const { listening, following } = service;
  const doing = following
    ? `Following the player at ${following.player}: ${following.sequence}, at ${clock(following.position_s)}.`
    : "No FPP player is playing a stored sequence.";
  return section(
    "FPP-compatible remote",
    null,
    el("p", {}, doing),
    hint(listening.length ? `Listening on ${listening.join(" and ")}.` : "Not listening."),
  );
}
