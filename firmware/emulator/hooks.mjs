// Ways to listen in on rp2040js, whose internals are why package.json pins it exactly.

export const FLASH_START = 0x10000000;
export const FLASH_END = 0x14000000;

export const hex = (value) => `0x${(value >>> 0).toString(16)}`;

/** Replaces a method with `replacement(original, a, b)`. */
export function wrap(object, method, replacement) {
  const original = object[method].bind(object);
  object[method] = (a, b) => replacement(original, a, b);
}

/** Lets `change(value)` decide what one register reads as. */
export function onRead(peripheral, register, change) {
  wrap(peripheral, "readUint32", (read, offset) =>
    offset === register ? change(read(offset)) : read(offset),
  );
}

/** Calls `listener(value)` just before each write to one register. */
export function onWrite(peripheral, register, listener) {
  wrap(peripheral, "writeUint32", (write, offset, value) => {
    if (offset === register) listener(value >>> 0);
    write(offset, value);
  });
}

/** Gives storage to a register that rp2040js forgets. Returns an object that holds its `value`. */
export function remember(peripheral, register, value = 0) {
  const stored = { value };
  onWrite(peripheral, register, (written) => (stored.value = written));
  onRead(peripheral, register, () => stored.value);
  return stored;
}
