import type { Span } from '../../shared/kernel/arrays.js';
import { BINDING_ALIGNMENT } from '../context.js';
import type { ArrayNeed, BindingGroup } from '../launch/bindings.js';
import { alignDown } from '../memory/buffer-pool.js';
import { regionOf, wordsAround, type Home, type Region } from '../memory/region.js';
import type { Submission } from '../submission.js';

/** Where an array is for one dispatch, and which of its cells the dispatch may touch. */
export type Locate = (need: ArrayNeed) => { readonly home: Home; readonly cells: Span };

/** The arrays of one dispatch, as its shader's bindings. */
export class BoundArrays {
  readonly regions: Region[] = [];
  /** For each array, what turns an index into a place in its binding. */
  readonly shifts: number[] = [];
  private readonly copiesBack: (() => void)[] = [];

  constructor(
    private readonly submission: Submission,
    groups: readonly BindingGroup[],
    private readonly locate: Locate,
  ) {
    for (const group of groups) {
      if (group.length > 1) this.pack(group);
      else this.bind(group[0]);
    }
  }

  /** Call after the dispatch. */
  unpack(): void {
    for (const copyBack of this.copiesBack) copyBack();
  }

  private bind(need: ArrayNeed): void {
    const { home, cells } = this.locate(need);
    const { buffer, firstCell, cellBytes } = home;
    const room = this.submission.context.limits.bindingBytes;
    // The whole buffer where it fits, so that one bind group serves every dispatch.
    const fits = buffer.size <= room || need.pages > 1;
    const start = fits ? 0 : alignDown(regionOf(home, cells).offset, BINDING_ALIGNMENT);
    this.shifts[need.array] = -firstCell - start / cellBytes;
    for (let page = 0, offset = start; page < need.pages; page++, offset += room) {
      this.regions.push({ buffer, offset, size: Math.min(room, buffer.size - offset) });
    }
  }

  private pack(group: BindingGroup): void {
    const { submission } = this;
    const members = group.map((need) => {
      const { home, cells } = this.locate(need);
      return { need, home, words: wordsAround(regionOf(home, cells)) };
    });
    const buffer = submission.scratch(
      'storage',
      members.reduce((bytes, { words }) => bytes + words.size, 0),
    );
    let end = 0;
    for (const { need, home, words } of members) {
      const packed = { buffer, offset: end, size: words.size };
      end += words.size;
      submission.copy(words, buffer, packed.offset);
      this.shifts[need.array] = (packed.offset - words.offset) / home.cellBytes - home.firstCell;
      if (need.writes) this.copiesBack.push(() => submission.copy(packed, home.buffer, words.offset));
    }
    this.regions.push({ buffer, offset: 0, size: buffer.size });
  }
}
