import type { ArrayTypeName } from '../../../shared/kernel/arrays.js';
import type { Mnemonic } from '../binary/opcodes.js';

/** The instructions that move one cell of an array. */
export interface Element {
  readonly size: number;
  readonly signed: boolean;
  readonly load: Mnemonic;
  readonly store: Mnemonic;
  readonly loadLane: Mnemonic;
  readonly storeLane: Mnemonic;
}

function narrow(bits: 8 | 16, sign: 's' | 'u'): Element {
  return {
    size: bits / 8,
    signed: sign === 's',
    load: `i32.load${bits}_${sign}`,
    store: `i32.store${bits}`,
    loadLane: `v128.load${bits}_lane`,
    storeLane: `v128.store${bits}_lane`,
  };
}

export function word(type: 'i32' | 'f32'): Element {
  return {
    size: 4,
    signed: false,
    load: `${type}.load`,
    store: `${type}.store`,
    loadLane: 'v128.load32_lane',
    storeLane: 'v128.store32_lane',
  };
}

const ELEMENTS: Record<Exclude<ArrayTypeName, 'Float64Array'>, Element> = {
  Int8Array: narrow(8, 's'),
  Uint8Array: narrow(8, 'u'),
  Uint8ClampedArray: narrow(8, 'u'),
  Int16Array: narrow(16, 's'),
  Uint16Array: narrow(16, 'u'),
  Int32Array: word('i32'),
  Uint32Array: word('i32'),
  Float32Array: word('f32'),
};

export function elementOf(type: ArrayTypeName): Element {
  if (type === 'Float64Array') throw new Error('A kernel can only reduce into a Float64Array.');
  return ELEMENTS[type];
}
