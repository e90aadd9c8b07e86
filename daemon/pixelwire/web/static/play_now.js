// A card for each scene that has been started, and who has the strips that none of them shows on.

import { ask } from "./api.js";
import { button, el, fill, update } from "./dom.js";
import { holderLines } from "./holders.js";
import { openSaveScene } from "./play_forms.js";
import { clock, describeLook, slider, stopPlaying } from "./play_widgets.js";
import { badge, errorPlace, hint, row, section, someOf } from "./widgets.js";

const STARTERS = { play: "Playing", idle: "Idle", select: "Console", multisync: "FPP" };

const isLeftOver = ({ holder }) => holder.kind === "on_loss" && holder.scene; // By a console that has gone.

export function playingSection() {
  const { element: error, attempt } = errorPlace();
  const [list, holders] = [el("div", { class: "stack" }), el("div")];
  const stopAll = button("Stop all", () => attempt(() => ask("DELETE", "play")));
  let cards = new Map();

  function show({ playing, strips, master }) {
    // Cards stay, so that a refresh does not take a slider from under a finger.
    const earlier = cards;
    cards = new Map();
    for (const each of playing) {
      const key = JSON.stringify([each.by, each.name, each.strips]);
      if (cards.has(key)) continue; // Just after a move, the one that is about to be replaced.
      cards.set(key, earlier.get(key) ?? playingCard(each, attempt));
      cards.get(key).show(each, master);
    }
    const elements = [...cards.values()].map((card) => card.element);
    if (String([...cards.keys()]) !== String([...earlier.keys()])) fill(list, elements);
    list.hidden = !playing.length;
    stopAll.hidden =
      !playing.some(({ by }) => by === "play" || by === "multisync") && !strips.some(isLeftOver);
    update(holders, holderLines(strips.filter(({ holder }) => !holder.scene)));
  }

  return { element: section("Now", stopAll, error, list, holders), show };
}

function playingCard({ name, by }, attempt) {
  const move = (keys) => attempt(() => ask("PATCH", "play", { body: { name, ...keys } }));
  let latest, master;
  const isOurs = by === "play";
  const position = slider("Position", {
    max: 0,
    step: 0.1,
    disabled: !isOurs,
    words: (seconds, length) => `${clock(seconds)} of ${clock(length)}`,
    // At the very end there is no frame left to show.
    onchange: (seconds) => move({ position_s: Math.max(Math.min(seconds, position.input.max - 0.1), 0) }),
  });
  const loop = el("input", { type: "checkbox", onchange: () => move({ loop: loop.checked }) });
  const looping = el("label", { class: "check" }, loop, "Loop");
  const [state, about] = [el("span"), el("div")];
  const buttons = row(
    button("Stop", () => attempt(() => stopPlaying(name))),
    button("Save as scene", () => openSaveScene(latest, master)),
    looping,
  );
  const heading = el("div", { class: "row heading" }, el("h3", {}, name), state);
  return {
    element: el(
      "article",
      { class: "card", "aria-label": name },
      heading,
      about,
      position.element,
      isOurs && buttons,
    ),
    show(playing, level) {
      [latest, master] = [playing, level];
      const { problem, shown_on: shown, length_s: length } = playing;
      update(
        state,
        problem ? badge("Cannot play", "fault") : badge(STARTERS[by], shown.length ? "good" : "note"),
      );
      update(
        about,
        hint(describeLook(playing)),
        hint(shown.length ? `Shown on ${someOf(shown)}.` : "Shown on no strip at present."),
      );
      // A sequence has no length until its first frame is read, and that is so again after each move.
      position.element.hidden = looping.hidden = !playing.sequence || Boolean(problem);
      loop.checked = playing.loop;
      if (length === null) return;
      position.input.max = length;
      position.show(playing.position_s);
    },
  };
}
