// Shows the view that the address names, and keeps it and the header up to date.

import { showAddresses } from "./host_addresses.js";
import { ask } from "./api.js";
import { fill } from "./dom.js";
import { showOffline, showStatus } from "./header.js";
import { outputsView } from "./outputs_view.js";
import { playView } from "./play_view.js";
import { poll } from "./poll.js";
import { setupView } from "./setup_view.js";
import { sourcesView } from "./sources_view.js";
import { startView } from "./start_view.js";
import { stripsView } from "./strips_view.js";

const STATUS_MS = 1000;
// Each view has an element, the lists of the status that it needs, and `show(status)`.
const VIEWS = {
  "#start": startView(),
  "#strips": stripsView(),
  "#play": playView(),
  "#sources": sourcesView(),
  "#outputs": outputsView(),
  "#setup": setupView(),
};

const currentHash = () => (location.hash in VIEWS ? location.hash : "#strips");

const refresh = poll(async () => {
  const view = VIEWS[currentHash()];
  const only = ["strips", "tests", "addresses", ...view.lists];
  const status = await ask("GET", "status", { query: { only } }).catch(showOffline);
  if (!status) return;
  showStatus(status);
  showAddresses(status.addresses);
  view.show(status);
}, STATUS_MS);

function route() {
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === currentHash() ? "page" : null;
  }
  const view = VIEWS[currentHash()];
  fill(document.getElementById("view"), view.element);
  view.enter?.();
  refresh();
}

document.getElementById("health").addEventListener("click", VIEWS["#strips"].showTrouble);
addEventListener("hashchange", route);
route();
// Until a rig is described, the page leads the way. The poll reports a failure.
ask("GET", "first-run").then(
  ({ is_new }) => is_new && !location.hash && location.replace("#start"),
  () => {},
);
