import { Header, type WorkspaceLayout } from '../abi.js';
import { access, atomicLoad, type Address, type Expression, type Local } from '../binary/expression.js';
import type { FunctionWriter } from '../binary/function-writer.js';
import type { Mnemonic } from '../binary/opcodes.js';

/** A function's view of the workspace, whose address is its first parameter. */
export class Workspace {
  private readonly loaded = new Map<string, Local>();

  constructor(
    private readonly writer: FunctionWriter,
    readonly layout: WorkspaceLayout,
    private readonly shared: boolean,
  ) {}

  at(offset: number): Address {
    return { base: this.writer.parameters[0], offset };
  }

  get spill(): Address {
    return this.at(this.layout.spill);
  }

  /** A word that does not change during a call. */
  fixed(offset: number, load: Mnemonic & ('i32.load' | 'v128.load32_splat') = 'i32.load'): Local {
    const key = load + offset;
    let local = this.loaded.get(key);
    if (!local) {
      local = this.writer.hoist(load === 'i32.load' ? 'i32' : 'v128', access(load, this.at(offset)));
      this.loaded.set(key, local);
    }
    return local;
  }

  lengthOf(array: number): Local {
    return this.fixed(this.layout.lengths + 4 * array);
  }

  baseOf(array: number): Local {
    return this.fixed(this.layout.bases + 4 * array);
  }

  read(offset: number): Expression {
    return access('i32.load', this.at(offset));
  }

  write(offset: number, value: Expression): void {
    this.writer.write(access('i32.store', this.at(offset), value));
  }

  isHalted(): Expression {
    const base = this.fixed(Header.haltAddress);
    return this.shared ? atomicLoad(base) : access('i32.load', { base, offset: 0 });
  }
}
