// The dialogs that save what is playing as a scene, and that choose the idle scene and the select channel.

import { ask } from "./api.js";
import { difference } from "./config.js";
import { el } from "./dom.js";
import { openEditForm } from "./edit_form.js";
import { formFields } from "./fields.js";
import { describeLook, percent } from "./play_widgets.js";
import { partOf } from "./rows.js";
import { hint } from "./widgets.js";

const checkbox = (checked) => el("input", { type: "checkbox", checked });

/**
 * The master is back at 100 % after a restart. So a look that it dims keeps that level in the scene, and the master
 * is then raised, or the scene would be dimmed twice.
 */
export function openSaveScene(playing, master) {
  openEditForm("Save as scene", (config) => {
    const schema = partOf(config.schemas.scene, (key) => key === "name");
    const fields = formFields(config, "scene", {}, schema);
    const [takesMaster, isIdle] = [checkbox(master < 1), checkbox(false)];
    let name;

    function read() {
      fields.clear();
      ({ name } = fields.read());
      const { colour, pattern, sequence, strips, loop } = playing;
      const brightness = Number((playing.brightness * (takesMaster.checked ? master : 1)).toPrecision(12));
      const set = { name, colour, pattern, sequence, strips, brightness, loop: (sequence && loop) || null };
      const idle = isIdle.checked ? [{ table: "playback", set: { idle: name } }] : [];
      return { edit: { changes: [{ table: "scene", set }, ...idle] } };
    }

    async function saved() {
      if (!takesMaster.checked) return;
      await ask("POST", "play", { body: { name, position_s: playing.position_s } });
      await ask("PUT", "master", { body: { brightness: 1 } });
    }

    const option = (box, text) => el("label", { class: "check" }, box, text);
    return {
      content: [
        hint(describeLook({ ...playing, name: null })),
        fields.element,
        master < 1 &&
          option(
            takesMaster,
            `Keep the master's ${percent(master)} in the scene, and set the master to 100 %`,
          ),
        option(isIdle, "Show it at the start, and when there is no sender"),
      ],
      read,
      saved,
      complain: ([kind, , ...path], message) => kind === "scene" && fields.complain(path, message),
    };
  });
}

export function openPlaybackForm() {
  openEditForm("Idle scene and select channel", (config) => {
    const { idle, select } = config.playback;
    const schema = partOf(config.schemas.playback, (key) => key !== "folder");
    const fields = formFields(config, "playback", { idle, select }, schema);
    return {
      content: [
        fields.element,
        hint("A console picks a scene by setting the select channel to that scene's level. 0 picks none."),
      ],
      read() {
        fields.clear();
        return {
          edit: { changes: [{ table: "playback", set: difference({ idle, select }, fields.read()) }] },
        };
      },
      complain: ([kind, ...path], message) => kind === "playback" && fields.complain(path, message),
    };
  });
}
