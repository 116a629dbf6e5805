import type { Program } from '../../../shared/kernel/ir/program.js';
import type { AccessGroups } from '../analysis/groups.js';
import type { Lanes } from './lanes.js';
import type { Mask } from './mask.js';
import type { Workspace } from './workspace.js';

/** How the lanes of an access reach memory, for `notes`. */
export type AccessForm = 'shared' | 'contiguous' | 'strided' | 'guessed' | 'scattered' | 'register';

/** What the emitters of loads, stores, reductions and checks work with. */
export interface KernelContext {
  readonly program: Program;
  readonly groups: AccessGroups;
  readonly lanes: Lanes;
  readonly mask: Mask;
  readonly workspace: Workspace;
  note(verb: 'read' | 'written' | 'reduced', array: number, form: AccessForm): void;
}
