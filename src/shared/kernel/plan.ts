import { analyseLaunch, describeLaunch, type LaunchAnalysis } from './analysis/analyse.js';
import { Survey } from './analysis/survey.js';
import type { Program } from './ir/program.js';
import type { LaunchPlan, LaunchShape } from './launch.js';
import { applyVariant, dropChecks } from './passes/apply-variant.js';
import { finish, prepare, type PassName } from './passes/pipeline.js';
import { splitsIndex } from './passes/rows.js';
import {
  checkedVariant,
  conditionsVariant,
  generalVariant,
  keyOf,
  specialise,
  type Variant,
} from './passes/variant.js';

/** How many variants of each sort a kernel gets: specialised ones, then general ones. After that it keeps every check. */
const MAX_VARIANTS = 8;
/** Enough for a cycle of launches, such as the levels of an image pyramid. */
const REMEMBERED_LAUNCHES = 16;

/** Plans the launches of one program, either all checked or all not. */
class Planner {
  private readonly survey: Survey;
  private readonly recent: { shape: LaunchShape; answer: LaunchPlan | Planner }[] = [];
  private readonly specialised = new Map<string, Program>();
  private readonly general = new Map<string, Program>();
  /** Present if the launch's conditions are settled first, and the planning is left to a planner of that program. */
  private readonly successors: Map<string, Planner> | undefined;
  private fullyChecked: Program | undefined;

  constructor(
    program: Program,
    private readonly skipped: ReadonlySet<PassName>,
    isSuccessor = false,
  ) {
    this.survey = new Survey(prepare(program, skipped));
    // `Math.floor(i / w) * w + (i % w)` shows itself to be `i` only once `i` and `w` are known to be positive.
    if (!isSuccessor && !skipped.has('rows') && splitsIndex(this.survey.program)) this.successors = new Map();
  }

  plan(shape: LaunchShape): LaunchPlan {
    const answer = this.answerFor(shape);
    // A successor is asked every time, since scalars may matter to it that do not matter here.
    return answer instanceof Planner ? answer.plan(shape) : answer;
  }

  private answerFor(shape: LaunchShape): LaunchPlan | Planner {
    for (const launch of this.recent) if (this.isAlike(launch.shape, shape)) return launch.answer;
    const analysis = analyseLaunch(this.survey, shape);
    const answer = this.successorFor(analysis) ?? { ...describeLaunch(analysis), program: this.programFor(analysis) };
    const copy = { ...shape, steps: { ...shape.steps }, scalars: [...shape.scalars], lengths: [...shape.lengths] };
    if (this.recent.unshift({ shape: copy, answer }) > REMEMBERED_LAUNCHES) this.recent.pop();
    return answer;
  }

  private isAlike(a: LaunchShape, b: LaunchShape): boolean {
    if (a.steps.to !== b.steps.to || a.steps.from !== b.steps.from || a.width !== b.width) return false;
    for (const scalar of this.survey.relevantScalars) if (a.scalars[scalar] !== b.scalars[scalar]) return false;
    for (let array = 0; array < a.lengths.length; array++) if (a.lengths[array] !== b.lengths[array]) return false;
    return true;
  }

  private successorFor(analysis: LaunchAnalysis): Planner | undefined {
    if (!this.successors) return undefined;
    const variant = conditionsVariant(analysis);
    return this.once(
      this.successors,
      variant,
      () => new Planner(applyVariant(this.survey, variant), this.skipped, true),
    );
  }

  private programFor(analysis: LaunchAnalysis): Program {
    let general = generalVariant(analysis);
    if (this.skipped.has('elide')) general = { ...checkedVariant(this.survey), maxTrips: general.maxTrips };
    const special = this.skipped.has('specialise') ? general : specialise(general, analysis);
    const isSpecial = special.fixed.size + special.unrolled.size > 0;
    return (
      (isSpecial ? this.once(this.specialised, special, () => this.compile(special)) : undefined) ??
      this.once(this.general, general, () => this.compile(general)) ??
      (this.fullyChecked ??= this.compile(checkedVariant(this.survey)))
    );
  }

  /** Returns undefined for a new variant when there is no room for it. */
  private once<T>(made: Map<string, T>, variant: Variant, make: () => T): T | undefined {
    const key = keyOf(variant, this.survey);
    if (!made.has(key) && made.size < MAX_VARIANTS) made.set(key, make());
    return made.get(key);
  }

  private compile(variant: Variant): Program {
    return finish(applyVariant(this.survey, variant), this.skipped);
  }
}

/** A `planLaunch` that leaves out some passes, and has caches of its own. */
export function plannerWithout(...passes: PassName[]): (program: Program, shape: LaunchShape) => LaunchPlan {
  const skipped = new Set(passes);
  const [checked, unchecked] = [new WeakMap<Program, Planner>(), new WeakMap<Program, Planner>()];
  return (program, shape) => {
    const planners = shape.checked ? checked : unchecked;
    let planner = planners.get(program);
    if (!planner)
      planners.set(program, (planner = new Planner(shape.checked ? program : dropChecks(program), skipped)));
    return planner.plan(shape);
  };
}

/**
 * Optimises a program for one launch, and says how it uses its arrays. A launch with the numbers of a recent one gets
 * the same plan at once. Throws a KernelCompileError if iterations would race on a cell.
 */
export const planLaunch = plannerWithout();
