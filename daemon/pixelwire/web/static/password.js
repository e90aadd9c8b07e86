// Changes the page's password.

import { ask, changePassword } from "./api.js";
import { button, el, fill } from "./dom.js";
import { errorPlace, hint, labelled, openDialog, row, say, section } from "./widgets.js";

const SHORTEST = 8;
const LONGEST = 200;

/** It shows only if the page has a password. */
export function passwordSection() {
  const element = section(
    "Password",
    button("Change password", openPasswordForm),
    hint("A login lasts for 30 days, or until the password changes."),
  );
  element.hidden = true;
  ask("GET", "first-run").then(
    ({ has_password }) => (element.hidden = !has_password),
    () => {}, // The header reports it.
  );
  return element;
}

function openPasswordForm() {
  const dialog = openDialog("Change password");
  const { element: error, attempt } = errorPlace();
  const input = (attributes) => el("input", { type: "password", required: true, ...attributes });
  const present = input({ autocomplete: "current-password" });
  const [fresh, again] = [1, 2].map(() =>
    input({ autocomplete: "new-password", minlength: SHORTEST, maxlength: LONGEST }),
  );

  async function change() {
    if (fresh.value !== again.value) throw new Error("The two new passwords differ. Type them again.");
    await changePassword({ password: present.value, new_password: fresh.value });
    fill(dialog.body, say("good", "The password is changed. Every other browser must log in again."));
  }

  fill(
    dialog.body,
    el(
      "form",
      { class: "stack", onsubmit: (event) => (event.preventDefault(), attempt(change)) },
      labelled("Present password", present),
      labelled(`New password, of ${SHORTEST} characters or more`, fresh),
      labelled("The new password again", again),
      error,
      row(el("button", { class: "primary" }, "Change it")),
    ),
  );
}
