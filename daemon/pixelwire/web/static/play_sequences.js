// The stored sequences: play, upload, download and remove.

import { ask, upload } from "./api.js";
import { button, el, fill, update } from "./dom.js";
import { clock, percent, playRow } from "./play_widgets.js";
import { count, errorPlace, hint, number, openDialog, row, say, section, someOf } from "./widgets.js";

const routeOf = (name) => `sequences/${encodeURIComponent(name)}`;
const inUnits = (bytes, size, unit) => `${number(Math.ceil((bytes / size) * 10) / 10)} ${unit}`;
const describeSize = (bytes) =>
  bytes < 2 ** 30 ? inUnits(bytes, 2 ** 20, "MiB") : inUnits(bytes, 2 ** 30, "GiB");
const describe = ({ problem, length_s, fps, bytes }) =>
  problem ? `Cannot play: ${problem}` : `${clock(length_s)} · ${fps} fps · ${describeSize(bytes)}`;

export function sequencesSection() {
  const { element: error, attempt } = errorPlace();
  const uploading = errorPlace(); // Its own, so that the list works during a long upload.
  const [list, space, progress] = [el("ul", { class: "playable" }), hint(), el("div", { role: "status" })];
  const picker = el("input", { type: "file", multiple: true, hidden: true, onchange: uploadPicked });
  const choose = button("Upload", () => picker.click());
  let [stored, status, recorded] = [null, { playing: [], scenes: [] }, ""];

  function take(answer) {
    stored = answer;
    const item = (sequence) => {
      const { name } = sequence;
      const heading = button(name, () => openSequence(name), { class: "link" });
      const { playing } = status;
      return playRow({
        name,
        heading,
        details: describe(sequence),
        body: { sequence: name },
        playing,
        attempt,
      });
    };
    update(list, stored.sequences.map(item));
    const advice = stored.sequences.length ? "" : "None yet. Upload the .fseq files that xLights renders. ";
    space.textContent = `${advice}${describeSize(stored.free_bytes)} free.`;
  }

  const load = () => ask("GET", "sequences").then(take, ({ message }) => fill(error, say("fault", message)));

  function uploadPicked() {
    const files = [...picker.files];
    picker.value = ""; // So that the same file can be picked again.
    uploading.attempt(async () => {
      choose.disabled = true;
      try {
        for (const file of files) await uploadOne(file);
      } finally {
        choose.disabled = false;
        fill(progress);
      }
    });
  }

  async function uploadOne(file) {
    take(await ask("GET", "sequences"));
    // A browser may not hear a refusal until it has sent the whole file.
    const room = Math.min(stored.max_bytes, stored.free_bytes);
    if (file.size > room)
      throw new Error(
        `"${file.name}" has ${describeSize(file.size)}, and there is room for ${describeSize(room)}.`,
      );
    if (stored.sequences.some(({ name }) => name === file.name) && !confirm(`Replace "${file.name}"?`))
      return;
    const [bar, text, cancel] = [
      el("progress", { class: "good", value: 0, "aria-label": "Upload" }),
      hint(),
      new AbortController(),
    ];
    function showShare(share) {
      bar.value = share;
      text.textContent = share < 1 ? `Uploading ${file.name}: ${percent(share)}` : `Checking ${file.name}…`;
    }
    showShare(0);
    fill(
      progress,
      el(
        "div",
        { class: "row heading" },
        text,
        button("Cancel", () => cancel.abort()),
      ),
      bar,
    );
    take(await upload(routeOf(file.name), file, showShare, cancel.signal));
  }

  function openSequence(name) {
    const dialog = openDialog(name);
    const removing = errorPlace();
    const sequence = stored.sequences.find((each) => each.name === name);
    const users = status.scenes.filter((scene) => scene.sequence === name).map((scene) => scene.name);
    async function remove() {
      if (!confirm(`Remove "${name}"? This cannot be undone.`)) return;
      take(await ask("DELETE", routeOf(name)));
      dialog.close();
    }
    const link = el("a", { href: `api/${routeOf(name)}`, download: name });
    fill(
      dialog.body,
      hint(describe(sequence), sequence.channels && ` · ${count(sequence.channels, "channel")}`),
      users.length > 0 && say("note", `Scenes that need it: ${someOf(users)}.`),
      row(
        button("Download", () => link.click()),
        button("Remove", () => removing.attempt(remove), { class: "danger" }),
      ),
      removing.element,
    );
  }

  return {
    element: section("Sequences", choose, picker, progress, uploading.element, error, list, space),
    enter: load,
    show(newest) {
      status = newest;
      const recording = JSON.stringify([status.recording?.name, status.recording?.running]);
      if (recorded && recording !== recorded) load();
      else if (stored) take(stored);
      recorded = recording;
    },
  };
}
