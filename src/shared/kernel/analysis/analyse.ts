import type { Loop } from '../ir/walk.js';
import type { LaunchPlan, LaunchShape } from '../launch.js';
import type { Findings } from './findings.js';
import { LinearForms } from './linear.js';
import { refuseRaces } from './races.js';
import { analyseRanges, type KnownShape } from './ranges.js';
import type { Survey } from './survey.js';
import { weightOf } from './weight.js';
import { findUses } from './windows.js';

export interface LaunchAnalysis {
  readonly survey: Survey;
  readonly shape: KnownShape;
  readonly linear: LinearForms;
  readonly findings: Findings;
}

/** A bound above this comes from the width of an integer, and says nothing about the launch. */
export const MAX_BOUNDED_TRIPS = 2 ** 30;
/** For the cost of a loop without a bound. */
const GUESSED_TRIPS = 256;

export function analyseLaunch(survey: Survey, launched: LaunchShape): LaunchAnalysis {
  const scalars: (number | undefined)[] = [];
  for (const scalar of survey.relevantScalars) scalars[scalar] = launched.scalars[scalar];
  const shape = { ...launched, scalars };
  const linear = new LinearForms(survey.definitions, shape);
  return { survey, shape, linear, findings: analyseRanges(survey, shape, linear) };
}

/** What the scheduler needs to know of a launch. Throws a KernelCompileError if its iterations would race. */
export function describeLaunch(launch: LaunchAnalysis): Omit<LaunchPlan, 'program'> {
  const { program, loops } = launch.survey;
  const uses = findUses(launch);
  const indexLists = refuseRaces(launch, uses);
  const scattered = uses.findIndex((use) => use.writes && !use.window);
  const steps = program.dimensions === 1 ? 'iterations' : 'rows';
  const tripsOf = (loop: Loop) => launch.findings.maxTrips.get(loop) ?? 0;
  const isUnbounded = (loop: Loop) => tripsOf(loop) > MAX_BOUNDED_TRIPS;
  return {
    uses,
    indexLists,
    unsplittable:
      scattered < 0
        ? undefined
        : `its ${steps} do not each keep to a separate stretch of ${program.arrays[scattered].name}`,
    unbounded: loops.some(isUnbounded),
    cost: Math.max(
      1,
      weightOf(program.body, (loop) => (isUnbounded(loop) ? GUESSED_TRIPS : tripsOf(loop))),
    ),
  };
}
