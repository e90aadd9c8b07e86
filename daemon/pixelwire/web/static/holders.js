// Who has the strips of the status, in words.

import { grouped } from "./lists.js";
import { hint, someOf } from "./widgets.js";

const byHolder = (strips) => grouped(strips, ({ holder }) => holder.text);

/** For the card of a strip or a matrix. */
export const describeHolders = (strips) =>
  `Held by ${byHolder(strips)
    .map(([{ holder }]) => holder.text)
    .join("; and ")}.`;

/** One for each holder, with its strips. */
export const holderLines = (strips) =>
  byHolder(strips).map((alike) =>
    hint(`${someOf(alike.map(({ name }) => name))} · ${describeHolders(alike)}`),
  );
