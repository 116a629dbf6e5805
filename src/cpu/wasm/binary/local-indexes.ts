import type { Local, WasmType } from './expression.js';

/** Numbers the locals by a linear scan, so that those whose lives do not overlap share. Returns the type of each index. */
export function assignIndexes(locals: readonly Local[], firstIndex: number): WasmType[] {
  const types: WasmType[] = [];
  const free: Record<WasmType, number[]> = { i32: [], f32: [], f64: [], v128: [] };
  const byStart = orderBy(locals, 'first');
  const byEnd = orderBy(locals, 'last');
  for (let started = 0, ended = 0; started < locals.length; started++) {
    const local = locals[byStart[started] % locals.length];
    for (let over; (over = locals[byEnd[ended] % locals.length]).last < local.first; ended++)
      free[over.type].push(over.index);
    local.index = free[local.type].pop() ?? firstIndex + types.push(local.type) - 1;
  }
  return types;
}

/** Sorted keys, each equal to a local's place modulo their number. Sorting these needs no callback, which is slow when cold. */
function orderBy(locals: readonly Local[], end: 'first' | 'last'): Float64Array {
  const keys = new Float64Array(locals.length);
  for (let at = 0; at < locals.length; at++) keys[at] = locals[at][end] * locals.length + at;
  return keys.sort();
}
