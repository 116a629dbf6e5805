import type { Program } from '../../shared/kernel/ir/program.js';
import type { BodyPlan } from './analysis/plan.js';
import type { AccessForm, KernelContext } from './emit/context.js';

const FORMS: Record<AccessForm, string> = {
  shared: 'once for all lanes, as they share the index',
  contiguous: 'a vector at a time',
  strided: 'with a constant stride',
  guessed: 'a vector at a time where the indexes turn out to be adjacent or equal, and otherwise lane by lane',
  scattered: 'lane by lane (not vectorised), as the index has no small constant stride',
  register: 'in registers',
};

/** Says what was and was not vectorised, for `inspect`. */
export class Notes {
  private readonly accesses = new Set<string>();

  constructor(private readonly program: Program) {}

  readonly note: KernelContext['note'] = (verb, array, form) => {
    this.accesses.add(`\`${this.program.arrays[array].name}\` is ${verb} ${FORMS[form]}.`);
  };

  describe(count: number, { divergence: { divergent }, uneven }: BodyPlan): string[] {
    if (count === 1) return ['Not vectorised: iterations run one at a time, as the kernel is too large.'];
    const tally = (one: string, many: string, ...kinds: string[]) => {
      const found = [...divergent].filter(({ kind }) => kinds.includes(kind)).length;
      return found === 0 ? [] : [found === 1 ? `1 ${one}` : `${found} ${many}`];
    };
    return [
      `Vectorised: ${count} iterations run side by side, in 128-bit SIMD.`,
      ...tally(
        'branch differs between lanes, and runs under a mask.',
        'branches differ between lanes, and run under masks.',
        'if',
      ),
      ...tally(
        'loop runs until its slowest lane is done.',
        'loops run until their slowest lanes are done.',
        'loop',
        'for',
      ),
      ...(uneven.size > 0 ? ['While most lanes would idle, iterations run one at a time.'] : []),
      ...this.accesses,
    ];
  }
}
