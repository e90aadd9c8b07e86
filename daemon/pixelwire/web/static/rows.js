// Tables with a row of small fields for each of many strips or segments.

import { el } from "./dom.js";
import { keyTitle } from "./keys.js";
import { valueField } from "./value_field.js";

/** The schema with only those keys that `isWanted`. */
export function partOf(schema, isWanted) {
  const properties = Object.entries(schema.properties).filter(([key]) => isWanted(key));
  return { ...schema, properties: Object.fromEntries(properties) };
}

/** The rows go into it as they are, since each is a tbody. */
export function rowsTable(firstHeading, keys, lastHeading) {
  const heading = (text, name) => el("th", { scope: "col", class: name }, text);
  return el(
    "table",
    { class: "rows" },
    el(
      "thead",
      {},
      el(
        "tr",
        {},
        firstHeading && heading(firstHeading, "first"),
        keys.map((key) => heading(keyTitle(key), key)),
        lastHeading && heading(lastHeading, "last"),
      ),
    ),
  );
}

/** A field as in fields.js. Its errors, and whatever is added to `below`, take a line of their own. */
export function fieldRow(schema, keys, values, { subject, first, last, choices = {}, edits }) {
  const fields = new Map(
    keys.map((key) => {
      const property = schema.properties[key];
      const context = {
        choices,
        edits,
        isRequired: schema.required?.includes(key),
        label: `${keyTitle(key)} of ${subject}`,
      };
      return [
        key,
        valueField(key, { ...property, ...property.anyOf?.[0], default: null }, values[key], context),
      ];
    }),
  );
  const all = [...fields.values()];
  const cells = [first, ...all.map((each) => each.control), last].filter(Boolean);
  const below = el(
    "td",
    { colspan: cells.length },
    all.map((each) => each.error),
  );
  return {
    element: el(
      "tbody",
      {},
      el(
        "tr",
        {},
        cells.map((cell) => el("td", {}, cell)),
      ),
      el("tr", { class: "below" }, below),
    ),
    below,
    control: (key) => fields.get(key).control,
    read: () => Object.fromEntries(keys.map((key) => [key, fields.get(key).read()])),
    clear: () => all.forEach((each) => each.clear()),
    complain: ([key], message) => fields.get(key)?.complain([], message),
  };
}
