// A strip's segments, as a table. A segment's other keys get their fields only when they are asked for.

import { describeKey } from "./changes_dialog.js";
import { button, el } from "./dom.js";
import { fieldRow, partOf, rowsTable } from "./rows.js";
import { hint, row } from "./widgets.js";

const COLUMNS = ["name", "pixels"];

export function segmentsField(schema, tables, context) {
  const items = [];
  const table = rowsTable(null, COLUMNS, "More");
  let made = 0;

  function add(values) {
    const item = segmentRow(schema, values, `segment ${++made}`, context, () => {
      items.splice(items.indexOf(item), 1);
      item.element.remove();
      table.hidden = !items.length;
    });
    items.push(item);
    table.append(item.element);
    table.hidden = false;
    return item;
  }

  table.hidden = true;
  if (Array.isArray(tables)) tables.forEach(add);
  return {
    element: el(
      "div",
      { class: "stack wide" },
      hint(
        "Props or runs on this port, in wiring order. One with no address follows on from the one before.",
      ),
      table,
      row(button("Add segment", () => add({}).control("name").focus())),
    ),
    read: () => (items.length ? items.map((item) => item.read()) : undefined),
    clear: () => items.forEach((item) => item.clear()),
    complain: ([index = 0, ...path], message) => items[index]?.complain(path, message),
  };
}

function segmentRow(schema, values, subject, context, remove) {
  const others = Object.fromEntries(Object.entries(values).filter(([key]) => !COLUMNS.includes(key)));
  const inUse = hint(
    Object.entries(others)
      .map(([key, value]) => describeKey({ where: [key], after: value }, "added"))
      .join(" · "),
  );
  const toggle = button("⋯", () => show(box.hidden), {
    "aria-label": `More of ${subject}`,
    "aria-expanded": "false",
  });
  const cells = fieldRow(schema, COLUMNS, values, { subject, last: toggle });
  const box = el("div", { class: "stack more", hidden: true });
  let more;
  cells.below.append(inUse, box);

  function show(isShown) {
    if (!more) {
      more = context.tableField(
        partOf(schema, (key) => !COLUMNS.includes(key)),
        others,
        context,
      );
      box.append(more.element, row(button("Remove segment", remove, { class: "danger" })));
    }
    inUse.remove(); // It would not follow what is typed.
    [box.hidden, toggle.ariaExpanded] = [!isShown, isShown];
    return more;
  }

  return {
    ...cells,
    read() {
      const entries = Object.entries({ ...cells.read(), ...(more?.read() ?? others) });
      return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    },
    clear: () => (cells.clear(), more?.clear()),
    complain: (path, message) => cells.complain(path, message) || show(true).complain(path, message),
  };
}
