import type { Finding, Measurement, Target, Timing } from './types.js';

/** The names of the two sides that most trials have. */
export const TANDEM = 'Tandem';
export const LOOP = 'plain JavaScript';

export const MIB = 2 ** 20;

/** The fastest side of that name. */
export function sideOf({ sides }: Measurement, name: string): Timing | undefined {
  return sides.filter((side) => side.name === name).sort((a, b) => a.ms - b.ms)[0];
}

/** One side's time over another's, if both ran. */
export function ratio(measurement: Measurement, over: string, under: string): number | undefined {
  const [top, bottom] = [sideOf(measurement, over), sideOf(measurement, under)];
  return top && bottom && top.ms / bottom.ms;
}

export function finding(
  work: string,
  measure: string,
  value: number | undefined,
  unit: Finding['unit'],
  target?: Target,
): Finding {
  if (!target || value === undefined) return { work, measure, value, unit, target };
  const { atLeast = -Infinity, atMost = Infinity } = target;
  return { work, measure, value, unit, target, met: value >= atLeast && value <= atMost };
}

export const speedOver = (other: string): string => `speed over ${other}`;

/** How many times as fast as another side Tandem is. */
export function speedUp(measurement: Measurement, other: string, atLeast?: number): Finding {
  const target = atLeast === undefined ? undefined : { atLeast };
  return finding(measurement.title, speedOver(other), ratio(measurement, other, TANDEM), '×', target);
}

/** How many times as long as another side one takes. */
export function timeOver(measurement: Measurement, side: string, other: string, atMost: number): Finding {
  const measure = `${side === TANDEM ? 'time' : `time of ${side}`} over ${other}`;
  return finding(measurement.title, measure, ratio(measurement, side, other), '×', { atMost });
}

export function geometricMean(values: readonly (number | undefined)[]): number | undefined {
  if (!values.every((value) => value !== undefined)) return undefined;
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
