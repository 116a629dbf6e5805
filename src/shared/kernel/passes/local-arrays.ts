import type { Program, Variable } from '../ir/program.js';
import { definitionsOf, walk, type Access } from '../ir/walk.js';
import { Rewriter } from './rewriter.js';

/** Gives each cell its own variable, in local arrays whose every index is a constant in range. */
export function splitLocalArrays(program: Program): Program {
  if (program.locals.length === 0) return program;
  const definitions = definitionsOf(program.body);
  const splittable = new Map<number, boolean>();
  walk(program.body, (it) => {
    if (!('local' in it)) return;
    const index = definitions[it.index];
    const isFixed = index.kind === 'const' && index.value >= 0 && index.value < program.locals[it.local].length;
    splittable.set(it.local, isFixed && (splittable.get(it.local) ?? true));
  });
  if (![...splittable.values()].includes(true)) return program;

  const cells: Variable[][] = program.locals.map(() => []);
  return new (class extends Rewriter {
    protected override copyAccess(it: Access): void {
      if (!('local' in it) || !splittable.get(it.local)) return super.copyAccess(it, true);
      const cell = this.constantOf(this.use(it.index))!;
      const variable = (cells[it.local][cell] ??= this.newVariable(program.locals[it.local].type));
      if (it.kind === 'storeLocal') this.set(variable, this.use(it.value));
      else this.renamed[it.result] = this.get(variable);
    }
  })(program).run();
}
