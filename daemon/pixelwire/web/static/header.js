// What every view shows: the rig's health, blackout, and whatever overrides the desk.

import { ask } from "./api.js";
import { isProblem, isTrouble, isVirtual } from "./causes.js";
import { saves } from "./config.js";
import { button, el, update } from "./dom.js";
import { badge, count, notice, say } from "./widgets.js";

const SAVED_MS = 3000;
const byId = (id) => document.getElementById(id);
const [health, blackout, overrides, problems, saved] = [
  "health",
  "blackout",
  "overrides",
  "problems",
  "saved",
].map(byId);

const setBlackout = (on) => ask("PUT", "blackout", { body: { on } }).catch(showOffline);
const stopTests = () => ask("DELETE", "test").catch(showOffline);

blackout.addEventListener("click", () => setBlackout(blackout.ariaPressed !== "true"));

saves.addEventListener("saved", () => {
  update(saved, notice("good", "Saved and applied."));
  setTimeout(() => update(saved), SAVED_MS);
});

export function showStatus(status) {
  document.body.classList.remove("offline");
  blackout.ariaPressed = status.blackout;
  update(health, healthBadge(status));
  update(
    overrides,
    status.blackout &&
      notice(
        "fault",
        el("p", {}, "Blackout. Every strip is dark."),
        button("End blackout", () => setBlackout(false)),
      ),
    status.tests.length > 0 &&
      notice("warning", el("p", {}, describeTests(status.tests)), button("Stop test", stopTests)),
  );
  update(
    problems,
    status.causes.filter(isProblem).map(({ message }) => say("fault", message)),
  );
}

export function showOffline(error) {
  document.body.classList.add("offline");
  update(health, badge("Offline", "fault"));
  update(overrides);
  update(problems, say("fault", error.message));
}

function healthBadge({ causes }) {
  const [troubles, virtual] = [causes.filter(isTrouble), causes.find(isVirtual)];
  if (troubles.length) return badge(`${troubles.length} to check`, troubles[0].severity);
  return virtual ? badge(`${virtual.strips.length} virtual`, "virtual") : badge("No faults", "good");
}

function describeTests(tests) {
  const subject = tests.length === 1 ? tests[0].strip : count(tests.length, "strip");
  const seconds = Math.ceil(Math.max(...tests.map((test) => test.left_s)));
  return `A test overrides the desk on ${subject} for ${seconds} s.`;
}
