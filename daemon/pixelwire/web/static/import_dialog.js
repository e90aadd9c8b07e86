// Imports an xLights show: the files are converted and shown first, and saved only on request.

import { ask } from "./api.js";
import { loadConfig, saveImport } from "./config.js";
import { button, el, fill } from "./dom.js";
import { describeImport } from "./import_preview.js";
import { errorPlace, hint, labelled, openDialog, say } from "./widgets.js";

export function openImport() {
  const dialog = openDialog("Import from xLights");
  const { element: error, attempt } = errorPlace();
  const [controller, chip, result] = [
    el("select", { name: "controller" }),
    el("select", { name: "chip" }, el("option", { value: "" }, "Keep each port's chip")),
    el("div", { class: "stack" }),
  ];
  const controllerField = labelled("Controller", controller);
  const file = (name, onchange) =>
    el("input", { type: "file", name, accept: ".xml,.xbkp", required: true, onchange });
  const form = el(
    "form",
    {
      class: "stack",
      onsubmit: (event) => (event.preventDefault(), attempt(convert)),
      onchange: () => ((removesOthers = false), fill(result)),
    },
    labelled(
      "xlights_networks.xml",
      file("networks", () => offerControllers([])),
    ),
    labelled("xlights_rgbeffects.xml", file("effects")),
    controllerField,
    labelled("Chip, where xLights only says ws2811", chip),
    el("div", {}, el("button", { class: "primary" }, "Preview")),
  );
  let config;
  let removesOthers = false;

  function offerControllers(names) {
    fill(controller, options(names));
    controllerField.hidden = !names.length;
  }

  async function convert() {
    const fields = new FormData(form);
    fields.set("others", removesOthers ? "remove" : "keep");
    config = await loadConfig(); // First, so that a save is refused if the preview is of a newer file.
    fill(result, hint("Reading the show…"));
    const answer = await ask("POST", "import/xlights", { body: fields }).finally(() => fill(result));
    if (answer.text === null) {
      offerControllers(answer.controllers);
      fill(result, say("note", "The show has several controllers. Choose one, and preview again."));
      controller.focus();
      return;
    }
    const apply = () => attempt(() => saveImport(config, fields).then(dialog.close));
    const chooseOthers = (removes) => attempt(() => ((removesOthers = removes), convert()));
    fill(
      result,
      describeImport(answer, removesOthers, chooseOthers),
      answer.changes_file && el("div", { class: "actions" }, button("Update the rig", apply, { class: "primary" })),
    );
    result.scrollIntoView({ block: "start" });
  }

  offerControllers([]);
  fill(
    dialog.body,
    hint("Both files are in the show's folder. Your dongles, supplies and settings stay, and the preview changes nothing."),
    form,
    result,
    error,
  );
  loadConfig().then(
    ({ chips }) => chip.append(...options(Object.keys(chips))),
    () => chip.parentElement.remove(), // The preview reports what is wrong.
  );
}

const options = (names) => names.map((name) => el("option", { value: name }, name));
