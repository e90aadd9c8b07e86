// What an import would do to the rig: the changes first, and then what stays and what was left out.

import { el } from "./dom.js";
import { keyTitle } from "./keys.js";
import { count, hint, number, say } from "./widgets.js";

const FEW = 6; // A longer list starts closed.

/** `chooseOthers` is told whether to remove the strips that are not in the show. */
export function describeImport(answer, removesOthers, chooseOthers) {
  const withAction = (action) => answer.outcomes.filter((each) => each.action === action);
  const pixels = answer.strips.reduce((sum, strip) => sum + strip.pixels, 0);
  const removal = el("input", {
    type: "checkbox",
    checked: removesOthers,
    onchange: () => chooseOthers(removal.checked),
  });
  return [
    el("h3", {}, `The show has ${count(answer.strips.length, "strip")} and ${count(pixels, "pixel")}`),
    !answer.changes_file && say("good", "The rig matches the show already."),
    answer.warnings.map((warning) => say("warning", warning)),
    el(
      "div",
      { class: "import-lists" },
      strips("Removed", withAction("removed"), true),
      strips("Changed", withAction("changed")),
      strips("New", withAction("added")),
      strips("Unchanged", withAction("same"), false),
      strips("Not in the show, and kept", withAction("other")),
    ),
    (removesOthers || withAction("other").length > 0) &&
      el("label", { class: "check" }, removal, "Remove strips that are not in the show"),
    answer.note_groups.length > 0 && [
      el("h3", {}, "Notes"),
      el("div", { class: "import-lists" }, answer.note_groups.map(note)),
    ],
  ];
}

function strips(title, outcomes, open = outcomes.length <= FEW) {
  return (
    outcomes.length > 0 &&
    el(
      "details",
      { open },
      el("summary", {}, `${title}: ${count(outcomes.length, "strip")}`),
      el("ul", {}, outcomes.map(outcome)),
    )
  );
}

function outcome({ strip, dongle, port, changes, keeps }) {
  return el(
    "li",
    { "aria-label": strip },
    el("strong", {}, strip),
    hint(`${dongle} port ${port}`),
    changes.map((change) => el("p", {}, change)),
    keeps.length > 0 && hint(`Keeps: ${keeps.map(keyTitle).join(", ")}`),
  );
}

function note({ remark, names, total }) {
  if (total <= FEW) return el("p", {}, total ? `${remark}: ${names.join(", ")}.` : `${remark}.`);
  const more = total > names.length ? [`and ${number(total - names.length)} more`] : [];
  return el(
    "details",
    {},
    el("summary", {}, `${remark}: ${count(total, "model")}`),
    hint([...names, ...more].join(", ")),
  );
}
