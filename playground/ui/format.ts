import type { TaskReport } from 'tandem-compute';

const threeDigits = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });
const abbreviated = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const PATHS = { simd: 'Wasm SIMD', wgsl: 'WGSL', js: 'JavaScript' };

export const whole = (value: number) => value.toLocaleString('en');
export const rounded = (value: number) => threeDigits.format(value);
export const compact = (value: number) => abbreviated.format(value);
export const rough = (value: number) => value.toLocaleString('en', { notation: 'compact', maximumFractionDigits: 0 });
export const plural = (count: number, noun: string) => `${whole(count)} ${noun}${count === 1 ? '' : 's'}`;
export const duration = (ms: number) => (ms < 1000 ? `${rounded(ms)} ms` : `${rounded(ms / 1000)} s`);

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Such as "Wasm SIMD 80% + WGSL 20%". */
export function pathsOf({ devices }: TaskReport): string {
  const counts = new Map<string, number>();
  for (const { path, iterations } of devices) {
    if (iterations > 0) counts.set(PATHS[path], (counts.get(PATHS[path]) ?? 0) + iterations);
  }
  const total = devices.reduce((sum, { iterations }) => sum + iterations, 0);
  return [...counts]
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([path, count]) => (counts.size > 1 ? `${path} ${Math.round((100 * count) / total)}%` : path))
    .join(' + ');
}
