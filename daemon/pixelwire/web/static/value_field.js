// The field for one key: a control, its hint, and its error beside it.

import { button, el, fill } from "./dom.js";
import {
  FRACTION_KEYS,
  HINTS,
  LISTS_WITH_OTHER,
  OPEN_CHOICES,
  UNSET_NAMES,
  WIDE_KEYS,
  choiceName,
  keyTitle,
} from "./keys.js";
import { parse } from "./typed_values.js";
import { prose, reveal, row } from "./widgets.js";

const OTHER = "\n"; // No value has a line end.
const NEEDED = "This is needed.";
let serial = 0;

/** A choice may be a function, which is asked again after each change in the form. `choices.KEYTitle` names them. */
export function valueField(key, schema, value, { kind, choices, edits, isRequired, label }) {
  const id = `field-${++serial}`;
  const written = (each) => (FRACTION_KEYS.includes(key) ? choiceName(key, each) : each);
  const asWritten = [value ?? []].flat().map(written).join(", ");
  const options = schema.type === "boolean" ? [true, false] : (schema.enum ?? choices[key]);
  const isClosed = options && !OPEN_CHOICES.includes(key);
  const error = el("span", { class: "error", id: `${id}-error` });
  const attributes = {
    id,
    required: isRequired,
    "aria-label": label,
    "aria-describedby": `${id}-error ${id}-hint`,
  };
  let control = isClosed ? el("select", { ...attributes, onchange: typeOther }) : input(schema, attributes);
  if (isClosed) offer(asWritten);
  else control.value = asWritten;
  if (typeof options === "function")
    edits.addEventListener("change", () => control.options && offer(control.value));

  function offer(chosen) {
    const listed = typeof options === "function" ? options() : options;
    const title = choices[`${key}Title`] ?? ((each) => choiceName(key, each));
    const byDefault = schema.default;
    const unset =
      byDefault == null
        ? isRequired
          ? "Choose…"
          : (UNSET_NAMES[key] ?? "not set")
        : `${title(byDefault)} (default)`;
    const values = new Set([...listed.map(String), chosen].filter(Boolean)); // The file may spell it its own way.
    const name = (each) => title(listed.find((option) => String(option) === each) ?? each);
    fill(
      control,
      el("option", { value: "" }, unset),
      [...values].map((each) => el("option", { value: each }, name(each))),
      LISTS_WITH_OTHER.includes(key) && el("option", { value: OTHER }, "Another…"),
    );
    control.value = chosen;
  }

  function typeOther() {
    if (control.value !== OTHER) return;
    const list = control;
    list.replaceWith((control = input(schema, attributes)));
    control.focus();
  }

  const suggestion = (text) => button(text, () => (control.value = text), { class: "suggestion" });

  function complain(_, message) {
    fill(error, prose(message.startsWith("this key is missing") ? NEEDED : message));
    control.ariaInvalid = true;
    reveal(control);
    return true;
  }

  return {
    element: el(
      "div",
      { class: `field ${WIDE_KEYS.includes(key) ? "wide" : ""}` },
      el("label", { for: id }, keyTitle(key)),
      control,
      options && !isClosed && row(options.map(suggestion)),
      error,
      el("span", { class: "hint", id: `${id}-hint` }, HINTS[`${kind}.${key}`] ?? HINTS[key]),
    ),
    control,
    error,
    text: () => control.value,
    read() {
      const text = control.value.trim();
      try {
        if (!text && isRequired) throw new Error(NEEDED);
        return control.value === asWritten ? value : parse(key, text, schema);
      } catch (problem) {
        complain([], problem.message);
      }
    },
    clear: () => ([error.textContent, control.ariaInvalid] = ["", null]),
    complain,
  };
}

function input(schema, attributes) {
  const inputmode = { integer: "numeric", number: "decimal" }[schema.type];
  return el("input", {
    ...attributes,
    inputmode: schema.minimum < 0 ? null : inputmode, // Those keypads have no minus.
    placeholder: schema.default,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
  });
}
