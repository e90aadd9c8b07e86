// The field for the strips of a matrix or a scene: they are picked from a list, and keep the order in which they were picked.

import { button, el, fill } from "./dom.js";
import { HINTS, keyTitle } from "./keys.js";
import { prose, row } from "./widgets.js";

export function namesField(key, value, { kind, choices, isRequired, id = `field-${key}` }) {
  const asWritten = [value ?? []].flat();
  let names = asWritten;
  const [picked, error] = [row(), el("span", { class: "error" })];
  const control = el("select", { id, onchange: () => show([...names, control.value]) });

  function show(wanted) {
    names = wanted;
    const takeOut = (name) =>
      button(`${name} ✕`, () => show(names.filter((each) => each !== name)), {
        class: "suggestion",
        "aria-label": `Take out ${name}`,
      });
    const left = choices[key].filter((name) => !names.includes(name));
    fill(picked, names.map(takeOut));
    fill(
      control,
      el("option", { value: "" }, "Add a strip…"),
      left.map((name) => el("option", { value: name }, name)),
    );
  }

  function complain(_, message) {
    fill(error, prose(message));
    control.ariaInvalid = true;
    return true;
  }

  show(asWritten);
  return {
    element: el(
      "div",
      { class: "field wide" },
      el("label", { for: control.id }, keyTitle(key)),
      picked,
      control,
      error,
      el("span", { class: "hint" }, HINTS[`${kind}.${key}`] ?? HINTS[key]),
    ),
    read() {
      if (!names.length && isRequired) complain([], "Add at least one strip.");
      if (!names.length) return undefined;
      return names === asWritten ? value : names;
    },
    clear: () => ([error.textContent, control.ariaInvalid] = ["", null]),
    complain,
  };
}
