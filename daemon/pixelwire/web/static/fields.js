// Builds a form from a table's JSON Schema. Each field has an `element`, `read()`, `clear()`, and
// `complain(path, message)`, which says whether the message has found a place.

import { el } from "./dom.js";
import { GROUPS, MAIN_KEYS, choicesFor, keyTitle } from "./keys.js";
import { namesField } from "./names_field.js";
import { segmentsField } from "./segments_field.js";
import { valueField } from "./value_field.js";
import { reveal } from "./widgets.js";

/** The fields for a table of this kind, or for those of its keys that `schema` has. */
export function formFields(config, kind, values, schema = config.schemas[kind]) {
  let fields;
  const current = (key) => fields?.text(key) ?? values[key];
  const edits = new EventTarget();
  const choices = choicesFor(kind, config, current);
  fields = tableField(schema, values, { kind, definitions: schema.$defs, choices, edits, tableField });
  fields.element.addEventListener("change", () => edits.dispatchEvent(new Event("change")));
  return fields;
}

/**
 * `context` has the table's `kind`, the schema's `definitions`, the `choices` for some keys, `edits`, which tells of
 * a change, and this function, for segments.
 */
function tableField(schema, values, context) {
  const fields = new Map(
    Object.entries(schema.properties).map(([key, property]) => [
      key,
      field(key, property, values[key], { ...context, isRequired: schema.required?.includes(key) }),
    ]),
  );
  const grid = (keys) =>
    el(
      "div",
      { class: "fields" },
      keys.map((key) => fields.get(key)?.element),
    );
  const named = [...MAIN_KEYS, ...Object.values(GROUPS).flat()];
  const groups = Object.entries({ ...GROUPS, More: [...fields.keys()].filter((key) => !named.includes(key)) })
    .filter(([, keys]) => keys.some((key) => fields.has(key)))
    .map(([title, keys]) => {
      const used = keys.filter((key) => fields.has(key) && key in values);
      const inUse = el(
        "span",
        { class: "hint" },
        title === "Segments" ? values.segment?.length : used.map(keyTitle).join(", "),
      );
      return el("details", {}, el("summary", {}, title, inUse), grid(keys));
    });
  // Sections would only hide things in a short form, and must not hide what is required.
  const required = schema.required ?? [];
  const isShort = fields.size <= 12 || required.some((key) => !MAIN_KEYS.includes(key));
  const inOrder = [...new Set([...named, ...fields.keys()])].sort(
    (one, other) => required.includes(other) - required.includes(one),
  );

  /** The cure may lie in another key, so that key's section opens too, and it gets its title. */
  const showKeysIn = (message) =>
    message.replace(/"[^"]*"|\b[a-z0-9]+(_[a-z]+)+\b/g, (word) => {
      if (!fields.has(word)) return word;
      reveal(fields.get(word).element);
      return `“${keyTitle(word)}”`;
    });

  return {
    element: el(
      "div",
      { class: "stack" },
      isShort ? grid(inOrder) : [grid(MAIN_KEYS), el("div", {}, groups)],
    ),
    text: (key) => fields.get(key)?.text?.(),
    read() {
      const entries = [...fields].map(([key, each]) => [key, each.read()]);
      return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    },
    clear: () => fields.forEach((each) => each.clear()),
    complain: ([key, ...path], message) => fields.get(key)?.complain(path, showKeysIn(message)),
  };
}

function field(key, property, value, context) {
  const schema = { ...property, ...property.anyOf?.[0] }; // The other choice is null.
  const definition = ({ $ref }) => context.definitions[$ref.split("/").at(-1)];
  if (schema.$ref) return innerTableField(key, definition(schema), value, context);
  if (key === "segment") return segmentsField(definition(schema.items), value, context);
  if (key === "strips") return namesField(key, value, context);
  return valueField(key, schema, value, context);
}

function innerTableField(key, schema, values, context) {
  const inner = tableField(schema, { ...values }, context);
  return {
    ...inner,
    element: el("fieldset", {}, el("legend", {}, keyTitle(key)), inner.element),
    read() {
      const table = inner.read();
      return Object.keys(table).length ? table : undefined;
    },
    complain: (path, message) => inner.complain(path.length ? path : ["universe"], message),
  };
}
