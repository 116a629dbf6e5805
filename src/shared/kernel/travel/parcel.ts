import type { ArrayHandle } from '../arrays.js';
import type { Callable } from '../captures/wrappers.js';

/** Memory that is lent rather than copied: a typed array or DataView of any kind, or a device array. */
export type LentArray = ArrayBufferView | ArrayHandle;

/** By position in such a list, an instance that crosses threads finds its class on the other side. */
export type Classes = readonly Callable[];

/** A value made ready to travel: data, functions with their captures, classes and their instances. */
export interface Parcel {
  /** Survives a structured clone, and refers to lent arrays by their position in `arrays`. */
  readonly contents: unknown;
  /** What it costs to copy the contents and unpack them, in cells of a tape. */
  readonly weight: number;
  readonly arrays: readonly LentArray[];
  /** The classes and functions in it. Unpacking gives their rebuilt twins in the same order. */
  readonly classes: Classes;
  /** Whether unpacking imports a module, which only workers do. */
  readonly importsModules: boolean;
  /** The same for parcels with the same code, whatever their data. Costs are learnt under it. */
  readonly codeKey: string;
}
