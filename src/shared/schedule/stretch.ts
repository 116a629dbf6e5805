/** Items that are still in the caller's array. Copying them out can cost more than the work on them. */
export class Stretch {
  constructor(
    readonly list: readonly unknown[],
    readonly first: number,
    readonly length: number,
  ) {}
}

/** One item for each of some steps. */
export type Items = readonly unknown[] | Stretch;

/** A stretch is copied, but no more than the first `wanted` of its items. */
export function itemsAsArray(items: Items, wanted = Infinity): readonly unknown[] {
  if (!(items instanceof Stretch)) return items;
  return items.list.slice(items.first, items.first + Math.min(items.length, wanted));
}

export function itemsAsStretch(items: Items): Stretch {
  return items instanceof Stretch ? items : new Stretch(items, 0, items.length);
}
