// Reads what people type into a field.

import { FRACTION_KEYS } from "./keys.js";

// A field takes its own unit after the number, and no other.
const UNITS = [
  [/^amps$/, /\s*(a|amps?)\b/gi],
  [/^volts$/, /\s*(v|volts?)\b/gi],
  [/_ma$/, /\s*ma\b/gi],
  [/_s$/, /\s*(s|sec|seconds?)\b/gi],
  [/_ns$/, /\s*ns\b/gi],
  [/_us$/, /\s*[uµμ]s\b/gi],
];

/** Gives undefined for an empty field, and throws an error that says what to write instead. */
export function parse(key, text, schema) {
  if (!text) return undefined;
  const unit = UNITS.find(([keys]) => keys.test(key))?.[1];
  const bare = unit ? text.replace(unit, "") : text;
  if (schema.type !== "array") return parseOne(key, bare, schema.type);
  const items = split(bare, schema.items.type).map((item) => parseOne(key, item, schema.items.type));
  return items.length > 1 ? items : items[0];
}

/** Among decimals, a lone comma between digits is a decimal comma: "0,3" is one value, and "1,0,0" three. */
function split(text, type) {
  const words = text.replace(/\s+%/g, "%").split(/,?[\s;[\]]+/);
  const isDecimal = (word) => type === "number" && /^\d*,\d+%?$/.test(word);
  return words.flatMap((word) => (isDecimal(word) ? word : word.split(","))).filter(Boolean);
}

function parseOne(key, text, type) {
  if (type === "boolean") return text === "true";
  if (type === "integer") return wholeNumber(text);
  if (type === "number") return FRACTION_KEYS.includes(key) ? fraction(text) : decimal(text);
  return key === "protocols" ? text.toLowerCase().replace("-", "") : text;
}

function wholeNumber(text) {
  if (!/^[-+]?(\d{1,15}|[1-9]\d{0,2}([\s,]\d{3}){1,4})$/.test(text)) {
    throw new Error("Write a whole number, as in 50.");
  }
  return Number(text.replace(/[\s,]/g, ""));
}

/** Some phones offer only a decimal comma. Before three digits, it may as well mark thousands. */
function decimal(text, advice = "Write a number, as in 2.5.") {
  if (!/^-?(\d+\.?|\d*[.,]\d+)$/.test(text) || /^-?[1-9]\d*,\d{3}$/.test(text)) throw new Error(advice);
  return Number(text.replace(",", "."));
}

/** A whole number over 1 can only be meant as a percentage. */
function fraction(text) {
  const advice = "Write 0 to 100 %, or 0 to 1, as in 30 % or 0.3.";
  const number = decimal(text.replace(/%$/, ""), advice);
  const isPercent = text.endsWith("%") || (number > 1 && Number.isInteger(number));
  const value = isPercent ? Number((number / 100).toPrecision(12)) : number;
  if (value < 0 || value > 1) throw new Error(advice);
  return value;
}
