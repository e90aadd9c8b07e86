// Buttons that fetch the exports, the recent log and a report.

import { button, el } from "./dom.js";
import { saveToDevice } from "./save_to_device.js";
import { errorPlace, hint, row, section } from "./widgets.js";

/** Unlike a link, it shows why a file cannot be made. */
export function downloadButton(label, name, query = {}) {
  const { element: error, attempt } = errorPlace();
  const control = button(label, () =>
    attempt(async () => {
      control.textContent = `${label}: making it…`;
      await saveToDevice(`download/${name}`, query, `pixelwire-${name}`).finally(
        () => (control.textContent = label),
      );
    }),
  );
  return el("div", { class: "download" }, control, error);
}

export function downloadsSection() {
  return section(
    "Downloads",
    null,
    hint("For a console, or to print. They are made from the saved configuration."),
    row(
      downloadButton("QLC+ workspace", "qlcplus.zip"),
      downloadButton("MVR patch", "mvr.zip"),
      downloadButton("GDTF fixture", "gdtf.zip"),
      downloadButton("Patch sheet", "patch.csv"),
      downloadButton("xLights controller file", "rig.xcontroller"),
    ),
    hint("To attach to a question. They hold names and network addresses, and never the password."),
    row(downloadButton("Report", "report.txt"), downloadButton("Recent log", "log.txt")),
  );
}
