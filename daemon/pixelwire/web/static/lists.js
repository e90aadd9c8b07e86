// Ways to make a long list short.

export function grouped(items, likeness) {
  const groups = new Map();
  for (const item of items) {
    const key = likeness(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return [...groups.values()];
}

/** As in "1-4, 7". The numbers are in order. */
export function stretches(numbers, between = "-") {
  const ends = [];
  for (const each of new Set(numbers)) {
    if (ends.at(-1)?.at(-1) === each - 1) ends.at(-1)[1] = each;
    else ends.push([each]);
  }
  return ends.map((each) => each.join(between)).join(", ");
}
