import fc from 'fast-check';
import { Dice } from '../support/dice.js';
import { findDifference } from './compare.js';
import { generateKernel } from './generate.js';
import { makeInputs } from './inputs.js';
import { runReference } from './reference.js';
import { recipes } from './tape.js';
import { prepareLaunch, TARGETS } from './targets.js';

/** Runs one kernel. Throws an error that holds all that is needed to repeat it, if it differs from the reference. */
async function tryKernel(recipe, target, tally) {
  const kernel = generateKernel(recipe, target);
  const [expected, actual] = [0, 1].map(() => makeInputs(recipe.seed, kernel.dimensions));
  const found = runReference(kernel, expected, target);
  const notes = {};
  let faultedAt, difference, cause;
  try {
    const dice = new Dice(recipe.seed);
    faultedAt = await target.run(prepareLaunch(kernel, actual, dice, notes), dice, notes);
    difference = findDifference({ ...expected, ...found }, { ...actual, faultedAt }, target);
  } catch (error) {
    [difference, cause] = [String(error), error];
  }
  tally.kernels++;
  if (faultedAt !== undefined) tally.faulted++;
  else tally.iterationsCompared += found.outcomes.filter(({ uncertain }) => !uncertain).length;
  if (!difference) return;
  const { width, height, args } = makeInputs(recipe.seed, kernel.dimensions);
  const at = Number(/iteration (\d+)/.exec(difference)?.[1] ?? 0);
  const show = (name) => (args[name].subarray ? `${name}[${at}] = ${args[name][at]}` : `${name} = ${args[name]}`);
  const given = `makeInputs(${recipe.seed}, ${kernel.dimensions}), ${width} × ${height}: ${kernel.used.map(show).join(', ')}`;
  throw new Error(`${difference}\n${kernel.source}\n${given}\n${JSON.stringify(notes)}`, { cause });
}

/**
 * Runs random kernels on a backend until `kernels` have run or `seconds` have passed, or one differs from JavaScript.
 * That one is shrunk for up to `shrinkSeconds`, and comes back as `failure`.
 */
export async function fuzz({ backend, seed, kernels, seconds = Infinity, shrinkSeconds = 20 }) {
  const tally = { kernels: 0, faulted: 0, iterationsCompared: 0 };
  let deadline = performance.now() + 1000 * seconds;
  let failure;
  const property = fc.asyncProperty(recipes(TARGETS[backend].maxStatements), async (recipe) => {
    if (performance.now() > deadline) throw new fc.PreconditionFailure(true);
    try {
      await tryKernel(recipe, TARGETS[backend], failure ? { ...tally } : tally);
    } catch (error) {
      if (!failure) deadline = performance.now() + 1000 * shrinkSeconds;
      throw (failure = error);
    }
  });
  await fc.check(property, { seed, numRuns: kernels });
  return { ...tally, failure };
}
