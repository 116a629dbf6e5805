/** A value as an error message shows it. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

export function mismatch(name: string, expected: string, value: unknown): string {
  return `${name} must be ${expected}, but is ${value === undefined ? 'missing' : show(value)}.`;
}

function checkRange(name: string, value: unknown, min: number, max: number, whole: boolean): number {
  if (typeof value === 'number' && value >= min && value <= max && (!whole || Number.isInteger(value))) return value;
  const range = max >= Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  const Fault = typeof value === 'number' ? RangeError : TypeError;
  throw new Fault(mismatch(name, `a ${whole ? 'whole ' : ''}number ${range}`, value));
}

export function checkNumber(name: string, value: unknown, min: number, max = Number.MAX_VALUE): number {
  return checkRange(name, value, min, max, false);
}

export function checkWhole(name: string, value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): number {
  return checkRange(name, value, min, max, true);
}

export function checkCallback(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'function') throw new TypeError(mismatch(name, 'a function', value));
}

/** Refuses anything but an object whose fields are all known, so that a misspelt one is never ignored. */
export function checkFields(name: string, value: unknown, known: readonly string[]): Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new TypeError(mismatch(name, 'an object', value));
  }
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    throw new TypeError(`Unknown field ${show(unknown)} in ${name}. The fields are ${known.join(', ')}.`);
  }
  return value as Record<string, unknown>;
}
