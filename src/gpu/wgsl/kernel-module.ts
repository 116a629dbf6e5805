import type { Program } from '../../shared/kernel/ir/program.js';
import { FIRST_ARRAY_BINDING, GRID_FIELDS, type Parameter, type ShaderLayout } from './layout.js';
import { braced, WgslModule } from './module.js';

/** The module of a kernel's shader, with its bindings. */
export class KernelModule extends WgslModule {
  private readonly fields = new Map<string, Parameter>();

  constructor(
    readonly program: Program,
    readonly layout: ShaderLayout,
  ) {
    super(layout.nudge);
  }

  /** The fields of the launch after `GRID_FIELDS`, in order. */
  get parameters(): Parameter[] {
    return [...this.fields.values()];
  }

  /** The expression for a number that each launch supplies. */
  parameter(kind: Parameter['kind'], index: number): string {
    this.fields.set(`${kind}${index}`, { kind, index });
    return `launch.${kind}${index}`;
  }

  override toString(): string {
    const fields = [
      ...GRID_FIELDS.map((name) => `${name}: u32,`),
      ...[...this.fields].map(([name, parameter]) => `${name}: ${this.typeOf(parameter)},`),
    ];
    const arrays = this.layout.bindings.map(({ element, writable, words }, binding) => {
      const access = writable ? 'read_write' : 'read';
      return `@group(0) @binding(${FIRST_ARRAY_BINDING + binding}) var<storage, ${access}> data${binding}: array<${element}${words ? `, ${words}` : ''}>;`;
    });
    return [
      ...braced('struct Launch', fields),
      '',
      '@group(0) @binding(0) var<uniform> launch: Launch;',
      '@group(0) @binding(1) var<storage, read_write> results: array<atomic<u32>>;',
      ...arrays,
      '',
      super.toString(),
      '',
    ].join('\n');
  }

  private typeOf({ kind, index }: Parameter): string {
    if (kind === 'start') return 'u32';
    return kind === 'scalar' && this.program.scalars[index].type === 'f32' ? 'f32' : 'i32';
  }
}
