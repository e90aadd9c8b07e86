// The guided check: its dialog, and the order of its steps.

import { ask } from "./api.js";
import { causeNotice } from "./causes.js";
import { findTable, loadConfig, saveChange } from "./config.js";
import { button, el, fill } from "./dom.js";
import { changeColours } from "./guide_colours.js";
import { keysFor } from "./guide_result.js";
import { DeadEnd, OtherColours, findChip, findLength, findOrder } from "./guide_steps.js";
import { preview } from "./preview.js";
import { errorPlace, hint, openDialog, row, say, table } from "./widgets.js";

const TEST_S = 300; // Time to walk the strip. The test ends sooner when the dialog closes.

export function openGuide(strip) {
  const dialog = openDialog(`Guided check of ${strip.name}`);
  const page = el("div", { class: "stack" });
  const stopTest = () => ask("DELETE", "test", { query: { strip: strip.name } });
  const again = () => button("Start again", start);

  const guide = {
    strip,
    async light(settings) {
      if (dialog.closed.aborted) throw new DeadEnd("The check was closed.");
      await ask("POST", "test", { body: { strips: [strip.name], seconds: TEST_S, ...settings } });
    },
    /** Resolves to the value of the answer that is chosen, or throws it if it is a dead end. */
    question: (title, details, answers) =>
      new Promise((resolve, reject) => {
        const answer = (value) => {
          for (const choice of choices) choice.disabled = true;
          (value instanceof DeadEnd ? reject : resolve)(value);
        };
        const choices = answers.map(({ label, value, tone }) => button(label, () => answer(value), { class: tone }));
        turnTo(title, details, el("div", { class: "answers" }, choices));
      }),
  };

  function turnTo(title, ...content) {
    const heading = el("h3", { tabindex: -1 }, title);
    fill(page, heading, content);
    heading.focus();
  }

  async function check() {
    const config = await loadConfig();
    const own = findTable(config, "strip", strip.name);
    if (!own) throw new Error(`The file has no strip "${strip.name}" any more.`);
    const chip = await findChip(guide, config.chips);
    let order;
    try {
      order = await findOrder(guide, chip);
    } catch (error) {
      if (!(error instanceof OtherColours)) throw error;
      await stopTest();
      strip = guide.strip = await changeColours(guide, config, own);
      return check();
    }
    const pixels = hasFixedLength(strip, own) ? strip.pixels : await findLength(guide, chip, order);
    await stopTest();
    showResult(config, keysFor(strip, own, { chip, order, pixels }, config.chips));
  }

  function showResult(config, { keys, changes }) {
    if (!changes.length) {
      turnTo(
        "The settings match the strip",
        hint("There is nothing to change."),
        row(button("Done", dialog.close), again()),
      );
      return;
    }
    const { element: error, attempt } = errorPlace();
    const save = () =>
      attempt(() => saveChange(config, { table: "strip", name: strip.name, set: keys }).then(dialog.close));
    const actions = row(button("Save and apply", save, { class: "primary" }), again());
    turnTo("These settings should change", table(["Setting", "Now", "New"], changes), error, actions);
  }

  async function showStop(error) {
    const answer = await ask("GET", "explain", { query: { strip: strip.name } }).catch(() => ({
      findings: [],
    }));
    // The desk has no part in a test, so only what lies after it can be the cause.
    const causes = ["dongle_absent", "virtual_dongle", "blackout", "brightness_zero", "power_limited"];
    const findings = answer.findings.filter(({ code }) => causes.includes(code));
    turnTo("The check cannot go on", findings.map(causeNotice), say("note", error.message), row(again()));
  }

  function start() {
    check().catch(showStop);
  }

  // If this request is lost, the test still ends by itself.
  dialog.closed.addEventListener("abort", () => stopTest().catch(() => {}));
  fill(dialog.body, page);
  start();
}

/** A matrix or a pixel map decides the length. */
function hasFixedLength(strip, own) {
  const isInMatrix = preview.layout.matrices.some((matrix) =>
    matrix.strips.some(({ name }) => name === strip.name),
  );
  return isInMatrix || Boolean((own.segment?.at(-1) ?? own).map);
}
