// Records what the senders send, as a sequence.

import { ask } from "./api.js";
import { button, el, update } from "./dom.js";
import { clock } from "./play_widgets.js";
import { errorPlace, hint, labelled, section } from "./widgets.js";

/** As in: Recording 2025-12-24 18.30.05. */
const nameByTime = () => `Recording ${new Date().toLocaleString("sv").replaceAll(":", ".")}`;

export function recordSection() {
  const { element: error, attempt } = errorPlace();
  const name = el("input", { placeholder: "The date and time", autocomplete: "off" });
  const state = hint();
  const toggle = button("Record", () => attempt(isRunning ? stop : start));
  let isRunning = false;

  const stop = () => ask("DELETE", "record");
  async function start() {
    await ask("POST", "record", { body: { name: name.value.trim() || nameByTime() } });
    name.value = "";
  }

  return {
    element: section(
      "Record",
      null,
      el("div", { class: "record" }, labelled("Name of the recording", name), toggle),
      state,
      error,
    ),
    show({ recording }) {
      isRunning = name.disabled = Boolean(recording?.running);
      toggle.classList.toggle("danger", isRunning);
      update(toggle, isRunning ? "Stop recording" : "Record");
      update(state, describe(recording));
    },
  };
}

function describe(recording) {
  if (!recording) return "Stores what the senders send, so that it can play without them.";
  const { name, running, length_s, heard, problem } = recording;
  const silence = heard ? "" : " No sender has been heard.";
  return problem ?? `${running ? "Recording" : "Recorded"} ${name}: ${clock(length_s)}.${silence}`;
}
