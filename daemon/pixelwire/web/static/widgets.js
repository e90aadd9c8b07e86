// Small pieces that several views share.

import { button, el, fill } from "./dom.js";

export const number = (value) => value.toLocaleString("en");

export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

/** The first few, and how many more there are. */
export const someOf = (names, most = 6) =>
  names.slice(0, most).join(", ") + (names.length > most ? ` and ${number(names.length - most)} more` : "");

/** Opens the sections around an element. */
export function reveal(element) {
  for (let group = element; (group = group.parentElement?.closest("details")); ) group.open = true;
}

/** `tone` is "good", or a finding's severity. */
export const badge = (text, tone) => el("span", { class: `badge ${tone}` }, text);

export const notice = (tone, ...children) => el("div", { class: `notice ${tone}` }, children);

export const hint = (...children) => el("p", { class: "hint" }, children);

export const row = (...children) => el("div", { class: "row" }, children);

export const labelled = (label, control) => el("label", { class: "field" }, el("span", {}, label), control);

/** A message from the daemon, as a sentence. The commands that it names are set as code. */
export function prose(message) {
  const sentence = (message ?? "").replace(/^\w/, (first) => first.toUpperCase());
  return sentence
    .split(/`(pixelwire [^`]*)`/)
    .map((part, index) => (index % 2 ? el("code", {}, part) : part));
}

export const say = (tone, message) => notice(tone, el("p", {}, prose(message)));

export function section(title, action, ...children) {
  return el("section", {}, el("div", { class: "row heading" }, el("h2", {}, title), action), children);
}

/** On a phone each row becomes a card, whose cells take their labels from `data-label`. */
export function table(headings, rows) {
  const cell = (content, index) => el("td", { "data-label": headings[index] }, content);
  return el(
    "table",
    { class: "stacking" },
    el(
      "thead",
      {},
      el(
        "tr",
        {},
        headings.map((heading) => el("th", { scope: "col" }, heading)),
      ),
    ),
    el(
      "tbody",
      {},
      rows.map((cells) => el("tr", {}, cells.map(cell))),
    ),
  );
}

/** A place for what went wrong. `attempt` runs an action, one at a time, and shows its error there. */
export function errorPlace() {
  const element = el("div", { role: "alert" });
  let isBusy = false;
  async function attempt(action) {
    if (isBusy) return;
    isBusy = true;
    fill(element);
    try {
      await action();
    } catch (error) {
      fill(element, say("fault", error.message));
      element.scrollIntoView({ block: "nearest" });
    }
    isBusy = false;
  }
  return { element, attempt };
}

/** Opens a modal dialog. `closed` is a signal that aborts when it closes. */
export function openDialog(title) {
  const closing = new AbortController();
  const body = el("div", { class: "stack" });
  const close = () => dialog.close();
  const dialog = el(
    "dialog",
    { "aria-label": title, onclose: () => (closing.abort(), dialog.remove()) },
    el("div", { class: "row heading" }, el("h2", {}, title), button("Close", close)),
    body,
  );
  document.body.append(dialog);
  dialog.showModal();
  return { body, close, closed: closing.signal };
}
