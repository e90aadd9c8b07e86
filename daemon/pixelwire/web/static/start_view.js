// Leads from a new installation to a lit rig, one step at a time.

import { ask } from "./api.js";
import { loadConfig, saves } from "./config.js";
import { button, el, fill } from "./dom.js";
import { dongleStep, isReal } from "./start_dongle.js";
import { lightStep } from "./start_light.js";
import { senderStep } from "./start_sender.js";
import { hasPlaceholder, stripsStep } from "./start_strips.js";
import { errorPlace, hint } from "./widgets.js";

// Each is called with the configuration, `attempt` and `next`. It gives its `content`, and may give `show(status)`.
const STEPS = [
  { name: "Dongle", title: "Pick your dongle", build: dongleStep },
  { name: "Strips", title: "Name your strips", build: stripsStep },
  { name: "Light", title: "Light them, and check them", build: lightStep },
  { name: "Sender", title: "Set up your sender", build: senderStep },
];

export function startView() {
  const element = el("div", { class: "start stack" });
  let [at, step, latest] = [null, null, null];

  async function draw() {
    const { element: error, attempt } = errorPlace();
    try {
      const config = await loadConfig();
      if (!config.file) return fill(element, fileStep(attempt), error);
      at ??= firstToDo(config);
      const [index, { title, build }] = [at, STEPS[at]];
      step = build({ config, attempt, next: () => turnTo(index + 1) });
      fill(element, el("ol", { class: "steps" }, STEPS.map(tab)), el("h2", {}, title), step.content, error);
      if (latest) step.show?.(latest);
    } catch (failure) {
      fill(element, error, button("Try again", draw));
      attempt(() => Promise.reject(failure));
    }
  }

  function turnTo(index) {
    at = index;
    scrollTo(0, 0);
    return draw();
  }

  function tab({ name }, index) {
    const attributes = { "aria-current": index === at && "step" };
    return el(
      "li",
      {},
      button(`${index + 1} ${name}`, () => turnTo(index), attributes),
    );
  }

  function fileStep(attempt) {
    const create = () => attempt(() => ask("POST", "config").then(draw));
    return [
      el("h2", {}, "Welcome"),
      el(
        "p",
        {},
        "pixelwire has no configuration file yet, so it shows five sample strips and lights nothing.",
      ),
      hint("The file goes in the folder where pixelwire was started. Setup shows its place."),
      button("Create the file", create, { class: "primary" }),
    ];
  }

  saves.addEventListener("saved", () => element.isConnected && draw());
  return {
    element,
    lists: ["dongles", "sources"],
    enter: draw,
    show(status) {
      latest = status;
      step?.show?.(status);
    },
  };
}

function firstToDo(config) {
  if (!config.dongle.some(isReal)) return 0;
  return hasPlaceholder(config) ? 1 : 2;
}
