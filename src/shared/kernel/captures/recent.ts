/** A map that forgets what has not been used lately. It holds at most twice `capacity` entries. */
export class RecentMap<K, V> {
  private young = new Map<K, V>();
  private old = new Map<K, V>();

  constructor(private readonly capacity: number) {}

  get(key: K): V | undefined {
    const value = this.young.get(key);
    if (value !== undefined) return value;
    const survivor = this.old.get(key);
    return survivor === undefined ? undefined : this.set(key, survivor);
  }

  set(key: K, value: V): V {
    if (this.young.size >= this.capacity) [this.old, this.young] = [this.young, new Map<K, V>()];
    this.young.set(key, value);
    return value;
  }
}
