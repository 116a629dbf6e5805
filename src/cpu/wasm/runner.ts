import type { KernelFault, LaunchShape } from '../../shared/kernel/launch.js';
import { Ending, Header, reducedCells, type WorkspaceLayout } from './abi.js';
import { ReducedCells } from './reduced-cells.js';

type Run = (workspace: number, from: number, to: number) => number;

export interface RunnerSetup {
  readonly module: WebAssembly.Module;
  readonly layout: WorkspaceLayout;
  readonly memory: WebAssembly.Memory;
  /** The address of `workspaceBytes` bytes, for this runner alone. */
  readonly workspace: number;
  /** The address of a 32-bit word that the job's threads share. Set it to 1 to end them all within milliseconds. */
  readonly haltAddress: number;
  readonly shape: Pick<LaunchShape, 'width' | 'scalars' | 'lengths'>;
}

/** Why a call ended before its last step. Several can hold at once. */
export interface EarlyEnd {
  /** Of the iterations that ran side by side, the lowest at the first instruction to fault. The others end there too. */
  readonly fault: KernelFault | undefined;
  /** Every iteration of the call below this one has run, unless there is also a fault, a stop or a halt. */
  readonly breakAt: number | undefined;
  readonly stopped: boolean;
  readonly halted: boolean;
}

const instances = new WeakMap<WebAssembly.Memory, WeakMap<WebAssembly.Module, Run>>();

function instantiate(module: WebAssembly.Module, memory: WebAssembly.Memory): Run {
  let byModule = instances.get(memory);
  if (!byModule) instances.set(memory, (byModule = new WeakMap()));
  let run = byModule.get(module);
  if (!run) byModule.set(module, (run = new WebAssembly.Instance(module, { env: { memory } }).exports.run as Run));
  return run;
}

/** One thread's share of one kernel job. Cheap to make, as instances are cached by module and memory. */
export class KernelRunner {
  /** Absent if the kernel reduces no cell. */
  readonly reduced: ReducedCells | undefined;
  private readonly call: Run;
  private view: DataView;

  constructor(private readonly setup: RunnerSetup) {
    const { layout, shape } = setup;
    this.call = instantiate(setup.module, setup.memory);
    this.view = new DataView(setup.memory.buffer);
    this.write(Header.haltAddress, setup.haltAddress);
    this.write(Header.width, shape.width);
    this.write(Header.signals, 0);
    this.write(Header.scalarStrips, 0);
    this.write(Header.nextScalarStrips, 0);
    layout.scalarTypes.forEach((type, scalar) => {
      const offset = layout.scalars + 4 * scalar;
      if (type === 'f32') this.view.setFloat32(setup.workspace + offset, shape.scalars[scalar], true);
      else this.write(offset, shape.scalars[scalar]);
    });
    let cells = setup.workspace + layout.cells;
    shape.lengths.forEach((length, array) => {
      this.write(layout.lengths + 4 * array, length);
      if (!layout.reduce[array]) return;
      this.setBase(array, cells);
      cells += 8 * length;
    });
    const reducedLength = reducedCells(layout, shape.lengths);
    if (reducedLength > 0) this.reduced = new ReducedCells(setup, reducedLength);
  }

  /**
   * Says where cell 0 of an array is, or would be: for a staged window, its address less the bytes of the cells before
   * it, which may be negative. Needed for every array but those under `reduce`, and may change between calls.
   */
  setBase(array: number, address: number): void {
    this.write(this.setup.layout.bases + 4 * array, address);
  }

  setBases(addresses: readonly (number | undefined)[]): void {
    addresses.forEach((address, array) => address !== undefined && this.setBase(array, address));
  }

  /**
   * Runs steps `from` to `to`, and returns undefined if nothing ended them early. A call may be of any length: the
   * module tiers up and watches the halt word by itself. It knows nothing of a `loop.break()` on another thread.
   * Throws a RangeError if an unchecked access left the memory.
   */
  run(from: number, to: number): EarlyEnd | undefined {
    let ending: number;
    try {
      ending = this.call(this.setup.workspace, from, to);
    } catch (cause) {
      if (!(cause instanceof WebAssembly.RuntimeError)) throw cause;
      throw new RangeError('A kernel used an index out of range. Remove `checked: false` to see where.', { cause });
    }
    return ending === 0 ? undefined : this.earlyEnd(ending);
  }

  private earlyEnd(ending: number): EarlyEnd {
    const bits = ending | this.read(Header.signals);
    this.write(Header.signals, 0);
    const fault = {
      site: this.read(Header.faultSite),
      iteration: this.read(Header.faultIteration),
      detail: this.read(Header.faultDetail),
    };
    return {
      fault: bits & Ending.fault ? fault : undefined,
      breakAt: bits & Ending.break ? this.read(Header.breakAt) : undefined,
      stopped: (bits & Ending.stop) !== 0,
      halted: (bits & Ending.halt) !== 0,
    };
  }

  private read(offset: number): number {
    return this.currentView().getInt32(this.setup.workspace + offset, true);
  }

  private write(offset: number, value: number): void {
    this.currentView().setInt32(this.setup.workspace + offset, value, true);
  }

  /** Growing an unshared memory detaches its buffer. */
  private currentView(): DataView {
    if (this.view.buffer.byteLength === 0) this.view = new DataView(this.setup.memory.buffer);
    return this.view;
  }
}
