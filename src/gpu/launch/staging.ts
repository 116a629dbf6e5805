import type { ChannelStaging } from '../wgsl/layout.js';
import { accumulatorWords, type Channel } from './accumulators.js';
import type { Profile } from './profile.js';

/** A thread's own cells must each be handed on at the end, which pays only if it runs an iteration for every few. */
const CELLS_PER_ITERATION = 8;
/** Dawn rounds each workgroup variable up to this. */
const VARIABLE_BYTES = 16;

/** Sizes are compiled in, so they are rounded up for arrays of similar length to share a shader. */
function capacityFor(length: number): number {
  const unit = 2 ** Math.max(0, Math.ceil(Math.log2(length)) - 3);
  return Math.ceil(length / unit) * unit;
}

/** Shares a thread's and a workgroup's memory among the channels. Short arrays contend most, and so choose first. */
export function stageChannels(
  channels: readonly Channel[],
  lengths: readonly number[],
  room: { readonly profile: Profile; readonly run: number; readonly workgroupBytes: number },
): ChannelStaging[] {
  let threadCellsLeft = room.run > 1 ? Math.min(room.profile.threadCells, room.run * CELLS_PER_ITERATION) : 0;
  let bytesLeft = room.profile.gathersInWorkgroups ? room.workgroupBytes : 0;
  const staging: ChannelStaging[] = [];
  for (const channel of channels.toSorted((a, b) => lengths[a.array] - lengths[b.array])) {
    const cells = capacityFor(Math.max(1, lengths[channel.array]));
    const bytes = cells * accumulatorWords(channel) * 4 + VARIABLE_BYTES;
    const inThread = cells <= threadCellsLeft && (cells === 1 || !channel.scatters || room.profile.indexesThreadCells);
    const inGroup = bytes <= bytesLeft;
    if (inThread) threadCellsLeft -= cells;
    if (inGroup) bytesLeft -= bytes;
    staging[channels.indexOf(channel)] = { threadCells: inThread ? cells : 0, groupCells: inGroup ? cells : 0 };
  }
  return staging;
}
