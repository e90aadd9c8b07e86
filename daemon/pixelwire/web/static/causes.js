// What is wrong, told once for all the strips that it affects, with a button for each cure.

import { previewAndApply } from "./changes_dialog.js";
import { button, el, update } from "./dom.js";
import { openEditor } from "./editor.js";
import { count, hint, notice, prose, row } from "./widgets.js";

const MAX_NAMES = 4;
const MAX_CURES = 3; // The others follow once these have been used.
const FIRST_CAUSES = 3;

export const isVirtual = ({ code }) => code === "virtual_dongle";

/** Of the bridge as a whole. The header shows these. */
export const isProblem = ({ code }) => code === "problem";

/** Whether a finding needs somebody's attention. Tests and blackout have banners of their own. */
export const isTrouble = ({ code, severity }) =>
  severity !== "note" && code !== "test_pattern" && code !== "blackout";

export const toneOf = (finding) => (isVirtual(finding) ? "virtual" : finding.severity);

/** For a cause, or for one strip's finding. */
export function causeNotice(cause) {
  const { title, message, strips, cures = [] } = cause;
  return notice(
    toneOf(cause),
    el(
      "div",
      { class: "finding" },
      el("div", {}, el("strong", {}, title), strips && hint(describeStrips(strips))),
      el("p", {}, prose(message)),
      row(cures.slice(0, MAX_CURES).map(cureButton)),
    ),
  );
}

/** Notes are left to the cards: they come and go with the cues, and would move the page under a finger. */
export function causeList() {
  const element = el("div", { class: "stack causes", role: "region", "aria-label": "Causes" });
  let [causes, showsAll] = [[], false];

  function draw() {
    const shown = showsAll ? causes : causes.slice(0, FIRST_CAUSES);
    const showAll = () => {
      showsAll = true;
      draw();
    };
    const more = causes.length - shown.length;
    update(element, shown.map(causeNotice), more > 0 && button(`Show ${count(more, "more cause")}`, showAll));
  }

  return {
    element,
    show(all) {
      causes = all.filter((cause) => !isProblem(cause) && (isTrouble(cause) || isVirtual(cause)));
      draw();
    },
  };
}

function describeStrips(names) {
  if (names.length <= MAX_NAMES) return names.join(", ");
  return `${count(names.length, "strip")}: ${names.slice(0, MAX_NAMES - 1).join(", ")} … ${names.at(-1)}`;
}

function cureButton(cure) {
  const { label, changes, form } = cure;
  const open = () => (form ? openEditor(form.table, form.name) : previewAndApply(label, { changes }));
  // A button that looks the same keeps its listener, so the attribute tells one cure from another.
  return button(`${label}…`, open, { class: form ? null : "primary", "data-cure": JSON.stringify(cure) });
}
