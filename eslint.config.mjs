import { readFileSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";

const PAGE = "daemon/**/*.js";

function listedIn(name) {
  const lines = readFileSync(new URL(name, import.meta.url), "utf8").split("\n");
  return lines.filter((line) => line && !line.startsWith("#"));
}

export default [
  { ignores: [...listedIn(".prettierignore"), ...listedIn(".gitignore").map((line) => `**/${line}`)] },
  js.configs.recommended,
  { files: [PAGE], languageOptions: { globals: globals.browser } },
  { ignores: [PAGE], languageOptions: { globals: globals.node } },
];
