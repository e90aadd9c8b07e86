// How a source is named and marked.

import { badge } from "./widgets.js";

export const PROTOCOLS = { sacn: "sACN", artnet: "Art-Net", ddp: "DDP" };
const STATES = {
  winning: ["In use", "good"],
  merged: ["Merged", "good"],
  outranked: ["Outranked", "note"],
  waiting: ["Joining", "note"],
  silent: ["Nothing arrives", "fault"],
  frozen: ["Waiting for sync", "fault"],
  refused: ["Refused", "warning"],
  unmapped: ["No strip uses it", "warning"],
};

export const sender = ({ name, host }) => (name ? `${name} at ${host}` : host);

export const stateWords = (state) => STATES[state][0];

export const stateBadge = (state) => badge(...STATES[state]);
