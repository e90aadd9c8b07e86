// Reads and saves the configuration file.

import { ask } from "./api.js";
import { CHOICE_NAMES } from "./keys.js";

/** Dispatches "saved". */
export const saves = new EventTarget();

export async function loadConfig() {
  const config = await ask("GET", "config");
  Object.assign(CHOICE_NAMES, config.titles);
  return config;
}

export const findTable = (config, kind, name) =>
  config[kind].find((table) => String(table.name).trim() === name);

/** The daemon refuses if the file is no longer the one that `config` was read from. */
export const saveEdit = (config, edit) =>
  save(config, (revision) => ask("PATCH", "config", { body: { revision, ...edit } }));

export const saveChange = (config, change) => saveEdit(config, { changes: [change] });

/** `edit` has the `changes`, and perhaps `follow_on`. */
export async function previewEdit({ file, revision }, edit) {
  if (!file) throw new Error(NO_FILE);
  return ask("PATCH", "config", { body: { revision, ...edit, preview: true } });
}

export const saveImport = (config, form) =>
  save(config, (revision) => ask("POST", "import/xlights", { query: { revision }, body: form }));

export const NO_FILE =
  "There is no configuration file yet. Create one under Start, or with `pixelwire init`.";

async function save(config, send) {
  if (!config.file) throw new Error(NO_FILE);
  await send(config.revision);
  saves.dispatchEvent(new Event("saved"));
}

/** What turns one table into another: only the keys that differ, so that the file keeps its own spelling. */
export function difference(before, after) {
  const isTable = (value) => value?.constructor === Object;
  const keys = {};
  for (const key of Object.keys({ ...before, ...after })) {
    const [old, value] = [before[key], after[key]];
    if (JSON.stringify(old) === JSON.stringify(value)) continue;
    if (isTable(old) && isTable(value)) keys[key] = difference(old, value);
    else if (Array.isArray(value) && value.every(isTable)) {
      keys[key] = value.map((table, index) => difference(old?.[index] ?? {}, table));
    } else keys[key] = value ?? null;
  }
  return keys;
}
