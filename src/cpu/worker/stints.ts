import { LocalKernel } from '../kernel/local-kernel.js';
import type { KernelCode } from '../kernel/modules.js';
import type { StagedArray } from '../kernel/placement.js';
import {
  kernelCache,
  type CopyKernelSetup,
  type Done,
  type HeapKernelSetup,
  type RoundWork,
  type ScriptSetup,
  type Setup,
} from '../sessions/messages.js';
import { KernelShare } from '../share/kernel-share.js';
import { ScriptShare } from '../share/script-share.js';
import type { Share } from '../share/share.js';
import { Signals } from '../share/signals.js';

/** A worker's part in one job. */
export interface Stint {
  readonly width: number;
  shareFor(work: RoundWork): Share;
  /** The copies to post back after a round. */
  viewsAfter?(work: RoundWork): ArrayBufferView[] | undefined;
  close?(): Pick<Done, 'views' | 'finish'>;
}

const kernels = kernelCache<KernelCode>();
let heap: WebAssembly.Memory | undefined;

function scriptStint({ script, signals }: ScriptSetup): Stint {
  const share = new ScriptShare(script, new Signals(signals));
  const views = () => (signals ? undefined : script.views.filter((view) => view !== undefined));
  return {
    width: script.grid.width,
    shareFor: () => share,
    viewsAfter: (work) => (work.returnsViews ? views() : undefined),
    close: () => ({ finish: share.finish(), views: views() }),
  };
}

function heapKernelStint(setup: HeapKernelSetup, code: KernelCode, memory: WebAssembly.Memory): Stint {
  const { shape, grid, workspace, haltAddress } = setup;
  // This thread may not have heard yet that the memory has grown.
  if (memory.buffer.byteLength < setup.heapBytes) memory.grow(0);
  const signals = new Signals(setup.signals, new Int32Array(memory.buffer, haltAddress, 1));
  const share = new KernelShare({ ...code, memory, workspace, haltAddress, shape }, grid, signals);
  share.runner.setBases(setup.bases);
  return { width: grid.width, shareFor: () => share };
}

const writtenViews = (arrays: readonly StagedArray[]) => arrays.filter(({ writes }) => writes).map(({ view }) => view);

function copyKernelStint({ shape, grid, held }: CopyKernelSetup, code: KernelCode): Stint {
  const signals = new Signals();
  const kernel = new LocalKernel(code, shape, grid, { inPlace: [], held, streamed: [] }, signals);
  return {
    width: grid.width,
    shareFor: ({ windows }) => ({ signals, run: (chunk, tally) => kernel.run(chunk, tally, windows) }),
    viewsAfter: ({ windows }) => writtenViews(windows!),
    close() {
      kernel.storeHeld(grid.steps);
      kernel.free();
      return { views: writtenViews(held) };
    },
  };
}

/**
 * Keeps the code and the heap that a setup brings, since they are sent only once. The rest waits until the worker has
 * entered a round: until then, the job may have ended and its part of the heap be someone else's.
 */
export function receiveSetup(setup: Setup): () => Stint {
  if (setup.kind === 'script') return () => scriptStint(setup);
  const code = kernels.get(setup.codeId) ?? kernels.set(setup.codeId, setup.code!);
  if (setup.kind === 'copyKernel') return () => copyKernelStint(setup, code);
  const memory = (heap = setup.memory ?? heap!);
  return () => heapKernelStint(setup, code, memory);
}
