import { STATUS_WORDS } from '../launch/status.js';
import type { KernelModule } from './kernel-module.js';
import { braced } from './module.js';
import { blockStart, type ChannelCode } from './reduce.js';

/** One iteration for each thread, with neighbours on neighbouring cells. */
function rangeEntry(size: number): string[] {
  return [
    `let place = group * ${size}u + lane;`,
    ...braced('if place < launch.iterations', ['iterate(i32(launch.first + place), 0, place);']),
  ];
}

/** A workgroup takes a rectangle, whose pixels tend to branch alike and to read the same memory. */
function gridEntry(size: number): string[] {
  return [
    'let across = (group % launch.tilesAcross) << launch.tileShift;',
    `let down = (group / launch.tilesAcross) * (${size}u >> launch.tileShift);`,
    'let column = across + (lane & ((1u << launch.tileShift) - 1u));',
    'let row = down + (lane >> launch.tileShift);',
    'let place = row * launch.width + column;',
    ...braced('if (column < launch.width) & (place < launch.iterations)', [
      'iterate(i32(column), i32(launch.first + row), place);',
    ]),
  ];
}

/** A workgroup takes one tile of one block, and its threads take the tile's iterations in turn. */
function reductionEntry(module: KernelModule, channels: readonly ChannelCode[]): string[] {
  const iterate =
    module.program.dimensions === 1
      ? 'iterate(i32(launch.first + place), 0, place);'
      : 'iterate(i32(place % launch.width), i32(launch.first + place / launch.width), place);';
  const together = channels.flatMap((channel) => channel.releaseGroup());
  return [
    'let block = group / launch.groupsPerBlock;',
    'let tile = group % launch.groupsPerBlock;',
    'let granule = block * launch.blockIterations + tile / launch.tilesPerGranule * launch.granuleIterations;',
    'let start = granule + tile % launch.tilesPerGranule * launch.tileIterations;',
    'let block_end = min((block + 1u) * launch.blockIterations, launch.iterations);',
    'let end = min(min(start + launch.tileIterations, granule + launch.granuleIterations), block_end);',
    `${blockStart(module)} = ${STATUS_WORDS}u + block * launch.blockWords;`,
    // All threads go round together, so that drivers can see which of the kernel's loops and loads are uniform.
    ...braced(`for (var first = start; first < end; first += ${module.layout.workgroupSize}u)`, [
      'let place = first + lane;',
      ...braced('if place < end', [iterate]),
    ]),
    ...channels.flatMap((channel) => channel.releaseThread()),
    ...(together.length > 0 ? ['workgroupBarrier();', ...together] : []),
  ];
}

export function declareEntry(module: KernelModule, channels: readonly ChannelCode[]): void {
  module.declare('main', () => {
    const size = module.layout.workgroupSize;
    const mapEntry = module.program.dimensions === 1 ? rangeEntry : gridEntry;
    const main = braced('fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32)', [
      `${module.opaqueZero} = launch.zero;`,
      'let group = id.y * launch.gridWidth + id.x;',
      ...(channels.length > 0 ? reductionEntry(module, channels) : mapEntry(size)),
    ]);
    return [`@compute @workgroup_size(${size})`, ...main].join('\n');
  });
}
