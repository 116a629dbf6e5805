import { bytesPerElement } from '../../shared/kernel/arrays.js';
import type { KernelModule } from './kernel-module.js';
import { braced } from './module.js';

/** How one array's cells map to the words of its bindings. */
class ArrayCode {
  readonly valueType: 'f32' | 'i32';
  readonly bits: number;
  readonly signed: boolean;
  private readonly placement;
  private readonly element;

  constructor(
    private readonly module: KernelModule,
    private readonly array: number,
  ) {
    const { type } = module.program.arrays[array];
    this.valueType = type === 'Float32Array' ? 'f32' : 'i32';
    this.bits = 8 * bytesPerElement(type);
    this.signed = type.startsWith('Int');
    this.placement = module.layout.arrays[array]!;
    this.element = module.layout.bindings[this.placement.binding].element;
  }

  /** Defines `word`, and for a narrow array `bit`: where the cell `index` lies. */
  locate(): string[] {
    const cell = this.placement.shifted ? `u32(index + ${this.module.parameter('shift', this.array)})` : 'u32(index)';
    if (this.bits === 32) return [`let word = ${cell};`];
    const perWord = 32 / this.bits;
    return [
      `let cell = ${cell};`,
      `let word = cell >> ${Math.log2(perWord)}u;`,
      `let bit = (cell & ${perWord - 1}u) * ${this.bits}u;`,
    ];
  }

  /** Runs `use` on the word, in whichever page it lies. */
  onWord(use: (word: string) => string[]): string[] {
    const { binding, pages } = this.placement;
    if (pages === 1) return use(`data${binding}[word]`);
    const pageWords = this.module.layout.pageBytes / 4;
    const cases = Array.from({ length: pages }, (_, page) =>
      braced(page === 0 ? 'default' : `case ${page}u`, use(`data${binding + page}[word & ${pageWords - 1}u]`)),
    );
    return braced(`switch word >> ${Math.log2(pageWords)}u`, cases.flat());
  }

  read(word: string): string {
    const stored = this.element === 'atomic<i32>' ? `atomicLoad(&${word})` : word;
    if (this.bits === 32)
      return this.valueType === 'f32' && this.element !== 'f32' ? `bitcast<f32>(${stored})` : stored;
    const spare = 32 - this.bits;
    if (this.signed) return `(${stored} << (${spare}u - bit)) >> ${spare}u`;
    return `(${stored} >> bit) & ${2 ** this.bits - 1}`;
  }

  write(word: string): string[] {
    if (this.bits < 32) {
      // Clearing only the bits that end up clear keeps racing stores of one value, as in a sieve, right.
      const mask = 2 ** this.bits - 1;
      return [`atomicAnd(&${word}, ~((~value & ${mask}) << bit));`, `atomicOr(&${word}, (value & ${mask}) << bit);`];
    }
    const stored = this.valueType === 'f32' && this.element !== 'f32' ? 'bitcast<i32>(value)' : 'value';
    return [this.element === 'atomic<i32>' ? `atomicStore(&${word}, ${stored});` : `${word} = ${stored};`];
  }
}

/** Declares `loadN(index)`, and returns its name. */
export function loadFunction(module: KernelModule, array: number): string {
  return module.declare(`load${array}`, () => {
    const code = new ArrayCode(module, array);
    const lines = [...code.locate(), ...code.onWord((word) => [`return ${code.read(word)};`])];
    return braced(`fn load${array}(index: i32) -> ${code.valueType}`, lines).join('\n');
  });
}

/** Declares `storeN(index, value)`, and returns its name. */
export function storeFunction(module: KernelModule, array: number): string {
  return module.declare(`store${array}`, () => {
    const code = new ArrayCode(module, array);
    const lines = [...code.locate(), ...code.onWord((word) => code.write(word))];
    return braced(`fn store${array}(index: i32, value: ${code.valueType})`, lines).join('\n');
  });
}

/** Declares `store_runN(index, values)`, which stores a word's worth of 8 or 16-bit cells, and returns its name. */
export function storeRunFunction(module: KernelModule, array: number): string {
  return module.declare(`store_run${array}`, () => {
    const code = new ArrayCode(module, array);
    const cells = Array.from({ length: 32 / code.bits }, (_, at) => at);
    const packed = cells.map((at) => `((values[${at}] & ${2 ** code.bits - 1}) << ${at * code.bits}u)`).join(' | ');
    const oneByOne = cells.map((at) => `${storeFunction(module, array)}(index + ${at}, values[${at}]);`);
    const lines = [
      ...code.locate(),
      ...braced(
        'if bit == 0u',
        code.onWord((word) => [`atomicStore(&${word}, ${packed});`]),
      ),
      ...braced('else', oneByOne),
    ];
    return braced(`fn store_run${array}(index: i32, values: vec${cells.length}i)`, lines).join('\n');
  });
}
