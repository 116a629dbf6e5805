import { CELLS, REDUCED } from './inputs.js';

/** The loosest bound in docs/numbers.md is 5 ulps. A GPU's division may add a few, and an ulp is up to 2^-23. */
const ROUGH_ERROR = { cpu: 6 * 2 ** -23, gpu: 12 * 2 ** -23 };
/** A GPU may fuse or regroup inexact steps, which moves a result by some ulps of the largest of them. */
const REGROUPING_ERROR = 8 * 2 ** -23;
const SUM_ERROR = 1e-6;
const LEAST_NORMAL = 2 ** -126;

/** Says how a run differs from the reference in a way that the kernel language does not allow, if it does. */
export function findDifference(expected, actual, { isGpu }) {
  const { outcomes, magnitude } = expected;
  if (actual.faultedAt !== undefined) {
    const outcome = outcomes[actual.faultedAt];
    const isAllowed = outcome && (outcome.mustFault || outcome.mayFault || outcome.uncertain);
    return isAllowed ? undefined : `iteration ${actual.faultedAt} faulted for no reason`;
  }
  const missed = outcomes.findIndex(({ mustFault, uncertain }) => mustFault && !uncertain);
  if (missed >= 0) return `iteration ${missed} did not fault`;

  const isClose = (a, b, error) => Object.is(a, b) || Math.abs(a - b) <= error;
  const agrees = (name, a, b, at) => {
    const { rounded, largest } = outcomes[Math.floor(at / CELLS)] ?? {};
    if (isGpu && name === 'outF32' && rounded) return isClose(a, b, largest * REGROUPING_ERROR);
    if (name === 'rough') return isClose(a, b, Math.abs(a) * ROUGH_ERROR[isGpu ? 'gpu' : 'cpu'] + LEAST_NORMAL);
    if (name === 'floatSums') return !(magnitude < 3e38) || isClose(a, b, 2 * SUM_ERROR * magnitude);
    return Object.is(a, b) || ((isGpu || name in REDUCED) && a === b);
  };
  const anyUncertain = outcomes.some(({ uncertain }) => uncertain);
  for (const [name, cells] of Object.entries(expected.args)) {
    if (!ArrayBuffer.isView(cells) || (name in REDUCED && anyUncertain)) continue;
    const isOutput = /^(out|rough)/.test(name);
    const wrong = cells.findIndex((value, at) => {
      return (
        !(isOutput && outcomes[Math.floor(at / CELLS)].uncertain) && !agrees(name, value, actual.args[name][at], at)
      );
    });
    if (wrong < 0) continue;
    const show = (x) => (Object.is(x, -0) ? '-0' : x);
    const where = isOutput ? `, in iteration ${Math.floor(wrong / CELLS)},` : '';
    return `${name}[${wrong}]${where} is ${show(actual.args[name][wrong])} and should be ${show(cells[wrong])}`;
  }
  return undefined;
}
