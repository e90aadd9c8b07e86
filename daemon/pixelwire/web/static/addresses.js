// Ports and addresses for the forms. The daemon does the sums, since it knows how wide each pixel is.

export const ADDRESS_KEYS = ["universe", "channel", "ddp_offset"];
const SET_BY_A_MATRIX = [
  ...ADDRESS_KEYS,
  ...["channels_per_universe", "show_channel", "mode", "reverse", "zigzag", "group", "map"],
];

export const nameOf = (table) => String(table.name).trim();

/** Each address key, with null where the table has none. */
export const addressOf = (table) =>
  Object.fromEntries(ADDRESS_KEYS.map((key) => [key, table?.[key] ?? null]));

/** Whether it is this rig's habit to start each strip in a universe of its own. */
export function startsUniverses(config) {
  const starts = Object.values(config.addresses);
  return (
    starts.length > 1 &&
    starts.every((start) => start.channel === 1) &&
    starts.some((start) => start.followed.in_new_universe)
  );
}

export function nextAddress(config, isNewUniverse = startsUniverses(config)) {
  const free = config.next_free;
  const start =
    isNewUniverse && free.channel > 1 ? { ...free, universe: free.universe + 1, channel: 1 } : free;
  return Object.fromEntries(Object.entries(start).filter(([, value]) => value !== null));
}

const stripsOf = (matrix) => [matrix.strips ?? []].flat();

export const matrixOf = (config, name) => config.matrix.find((matrix) => stripsOf(matrix).includes(name));

/** Only of a dongle that has said which it is. */
export const boardOf = (config, dongle) =>
  Object.hasOwn(config.boards, dongle) ? config.boards[dongle] : undefined;

/** The numbers of its board's ports, or else of those that its protocol allows. */
export function portsOf(config, dongle) {
  const { protocol = "pixelwire" } = config.dongle.find((table) => nameOf(table) === dongle) ?? {};
  const length = boardOf(config, dongle)?.pins.length ?? config.ports[String(protocol).toLowerCase()] ?? 0;
  return Array.from({ length }, (_, index) => index + 1);
}

/** As in: 1 (GP16). */
export function portTitle(config, dongle, port) {
  const board = boardOf(config, dongle);
  return board ? `${port} (${board.pins[port - 1] ?? "not on this board"})` : String(port);
}

/** A form's choices for the port of `dongle()`. In a rig with no known board, ports are typed. */
export function portChoices(config, dongle) {
  if (!Object.keys(config.boards).length) return {};
  return { port: () => portsOf(config, dongle()), portTitle: (port) => portTitle(config, dongle(), port) };
}

/** Those of this dongle, and then those of the dongles after it. */
export function freePorts(config, first) {
  const at = Math.max(config.dongle.map(nameOf).indexOf(first), 0);
  return [...config.dongle.slice(at), ...config.dongle.slice(0, at)].flatMap((table) => {
    const dongle = nameOf(table);
    const taken = config.strip.filter((strip) => strip.dongle === dongle).map((strip) => strip.port ?? 1);
    return portsOf(config, dongle)
      .filter((port) => !taken.includes(port))
      .map((port) => ({ dongle, port }));
  });
}

/** The edit of a strip, with the strips that follow on from it now moved so that they still do. */
export function movingAlong(config, edit, name, newName) {
  for (const way of ["directly", "in_new_universe"]) {
    const later = [];
    for (let at = name; (at = config.addresses[at]?.followed?.[way]);) later.push(at);
    if (later.length) {
      const follow_on = { strips: [newName, ...later], new_universe: way === "in_new_universe" };
      return { label: "Move the next strips along", edit: { ...edit, follow_on } };
    }
  }
}

/**
 * The edit of a matrix. A strip that joins gives up its address, which a matrix with none takes over.
 * Strips that leave get addresses again: the matrix's if it is removed, and otherwise free ones.
 */
export function matrixStripChanges(config, change, before, after) {
  const [old, now] = [stripsOf(before), stripsOf(after)];
  const [joined, left] = [
    now.filter((name) => !old.includes(name)),
    old.filter((name) => !now.includes(name)),
  ];
  const cleared = Object.fromEntries(SET_BY_A_MATRIX.map((key) => [key, null]));
  const freed = change.remove
    ? { ...addressOf(before), channels_per_universe: before.channels_per_universe }
    : nextAddress(config);
  const isUnplaced = !change.remove && after.universe === undefined && after.ddp_offset === undefined;
  const own = isUnplaced
    ? { ...change, set: { ...change.set, ...addressOf(config.addresses[now[0]]) } }
    : change;
  const changes = [
    own,
    ...joined.map((name) => ({ table: "strip", name, set: cleared })),
    ...left.map((name) => ({ table: "strip", name, set: freed })),
  ];
  return { changes, follow_on: { strips: left } };
}
