/** Stands in `args` for the job's array with this number. */
class ArraySlot {
  constructor(
    readonly slot: number,
    readonly isBuffer: boolean,
  ) {}
}

/*
 * JSON, with what JSON would lose written as a tagged string. Every other string gets a tag too, so that no data can
 * pass for one.
 */
const TAG = { string: 's', number: 'n', undefined: 'u', bigint: 'b', slot: 'a', bufferSlot: 'B' } as const;

const slotText = (slot: number, isBuffer: boolean): string => (isBuffer ? TAG.bufferSlot : TAG.slot) + slot;

/** Throws a TypeError for anything but plain data, and the arrays that `slotOf` numbers. */
export function toText(value: unknown, slotOf?: (array: ArrayBufferView) => number): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key) {
    const raw = this[key];
    if (typeof raw === 'string') return TAG.string + raw;
    if (typeof raw === 'bigint') return TAG.bigint + raw;
    if (raw === undefined) return TAG.undefined;
    if (Object.is(raw, -0)) return `${TAG.number}-0`;
    if (typeof raw === 'number') return Number.isFinite(raw) ? raw : TAG.number + raw;
    if (raw instanceof ArraySlot) return slotText(raw.slot, raw.isBuffer);
    if (slotOf && ArrayBuffer.isView(raw)) return slotText(slotOf(raw), Buffer.isBuffer(raw));
    if (raw === null || typeof raw === 'boolean' || Array.isArray(raw)) return raw;
    if (typeof raw === 'object' && Object.getPrototypeOf(raw) === Object.prototype) return raw;
    throw new TypeError(`'${key}' is not plain data`);
  });
}

/** `arrayAt` gives what an `ArraySlot` stands for. */
export function fromText(
  text: string,
  arrayAt = (slot: number, isBuffer: boolean): unknown => new ArraySlot(slot, isBuffer),
): unknown {
  function revive(value: unknown): unknown {
    if (Array.isArray(value)) return value.map(revive);
    if (typeof value === 'object' && value !== null) {
      return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, revive(field)]));
    }
    if (typeof value !== 'string') return value;
    const rest = value.slice(1);
    if (value[0] === TAG.string) return rest;
    if (value[0] === TAG.number) return Number(rest);
    if (value[0] === TAG.bigint) return BigInt(rest);
    const isBuffer = value[0] === TAG.bufferSlot;
    return isBuffer || value[0] === TAG.slot ? arrayAt(Number(rest), isBuffer) : undefined;
  }
  return revive(JSON.parse(text));
}

const LENGTH_BYTES = 4;

/** Several byte strings as one, each after its length. */
export function joinParts(parts: readonly Uint8Array[]): Buffer {
  const joined = Buffer.allocUnsafe(parts.reduce((sum, part) => sum + LENGTH_BYTES + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, joined.writeUInt32LE(part.length, at));
    at += LENGTH_BYTES + part.length;
  }
  return joined;
}

export function splitParts(joined: Buffer): Buffer[] {
  const parts: Buffer[] = [];
  for (let at = 0; at < joined.length;) {
    const from = at + LENGTH_BYTES;
    at = from + joined.readUInt32LE(at);
    parts.push(joined.subarray(from, at));
  }
  return parts;
}

export const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);
