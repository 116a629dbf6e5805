import { RecentMap } from '../../shared/kernel/captures/recent.js';
import type { Block, Program } from '../../shared/kernel/ir/program.js';
import { validateProgram } from '../../shared/kernel/ir/validate.js';
import { mapBlocks } from '../../shared/kernel/ir/walk.js';
import { fromText } from '../wire.js';
import type { PageCache } from './page-cache.js';

const REMEMBERED_PROGRAMS = 64;

/** WGSL from the queue is text, which a worker never runs. */
function withTwins(block: Block): Block {
  return block.flatMap((it) => (it.kind === 'foreign' ? withTwins(it.twin) : [mapBlocks(it, withTwins)]));
}

/** Kernels from the queue, made safe to run. One hash gives one object, which is what compilers cache on. */
export class Programs {
  private readonly known = new RecentMap<string, Program>(REMEMBERED_PROGRAMS);

  constructor(private readonly pages: PageCache) {}

  async get(hash: string): Promise<Program> {
    const known = this.known.get(hash);
    if (known) return known;
    const program = fromText((await this.pages.get(hash)).toString());
    validateProgram(program, { untrusted: true });
    return this.known.set(hash, { ...program, body: withTwins(program.body), foreign: [] });
  }
}
