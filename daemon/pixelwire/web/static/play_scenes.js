// The configured scenes, each with a way to start it and into its form.

import { button, el, update } from "./dom.js";
import { openEditor } from "./editor.js";
import { openPlaybackForm } from "./play_forms.js";
import { describeLook, playRow } from "./play_widgets.js";
import { errorPlace, hint, row, section } from "./widgets.js";

export function scenesSection() {
  const { element: error, attempt } = errorPlace();
  const list = el("ul", { class: "playable" });
  const empty = hint("None yet. Pick a colour or play a sequence, then save it as a scene.");

  function item(scene, playing) {
    const { name, level, idle } = scene;
    const heading = button(name, () => openEditor("scene", name), {
      class: "link",
      "aria-label": `Edit scene ${name}`,
    });
    const details = [describeLook(scene), `level ${level}`, idle && "the idle scene"]
      .filter(Boolean)
      .join(" · ");
    return playRow({ name, heading, details, body: { name }, playing, attempt });
  }

  const add = button("Add scene", () => openEditor("scene"));
  const settings = row(button("Idle scene and select channel", openPlaybackForm));
  return {
    element: section("Scenes", add, error, list, empty, settings),
    show({ scenes, playing }) {
      update(
        list,
        scenes.map((scene) => item(scene, playing)),
      );
      empty.hidden = scenes.length > 0;
    },
  };
}
