// Light without a sender: a colour, scenes and sequences, and what is playing.

import { ask } from "./api.js";
import { causeList } from "./causes.js";
import { el } from "./dom.js";
import { colourSection } from "./play_colour.js";
import { playingSection } from "./play_now.js";
import { recordSection } from "./play_record.js";
import { scenesSection } from "./play_scenes.js";
import { sequencesSection } from "./play_sequences.js";
import { newestOnly, percent, slider } from "./play_widgets.js";
import { errorPlace } from "./widgets.js";

const OWN_CAUSES = ["bad_sequence", "not_in_sequence", "recording_failed", "scene_selected"];

function masterSection() {
  const { element: error, attempt } = errorPlace();
  const oninput = newestOnly(attempt, (brightness) => ask("PUT", "master", { body: { brightness } }));
  const master = slider("Master brightness", { max: 1, step: 0.01, words: percent, oninput });
  return { element: el("section", {}, master.element, error), show: (status) => master.show(status.master) };
}

function causesSection() {
  const list = causeList();
  return { ...list, show: ({ causes }) => list.show(causes.filter(({ code }) => OWN_CAUSES.includes(code))) };
}

export function playView() {
  // What comes and goes stands below the sliders, so that they never move under a finger.
  const columns = [
    [masterSection(), colourSection(), playingSection(), causesSection()],
    [scenesSection(), sequencesSection(), recordSection()],
  ];
  const column = (parts) => el("div", { class: "stack" }, ...parts.map((part) => part.element));
  return {
    element: el("div", { class: "play" }, columns.map(column)),
    lists: ["scenes", "playing"],
    show: (status) => columns.flat().forEach((part) => part.show?.(status)),
    enter: () => columns.flat().forEach((part) => part.enter?.()),
  };
}
