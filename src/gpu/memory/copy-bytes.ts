import mergeBytes from '../../../shaders/merge-bytes.wgsl?raw';
import { BINDING_ALIGNMENT } from '../context.js';
import type { Shader } from '../pipelines.js';
import type { Submission } from '../submission.js';
import { alignDown, alignUp, type PooledBuffer } from './buffer-pool.js';
import type { Region } from './region.js';

const MERGE_BYTES: Shader = { code: mergeBytes, bindings: ['uniform', 'read-only-storage', 'storage'] };

function mergeWithinWord(submission: Submission, source: Region, target: PooledBuffer, targetOffset: number): void {
  if (source.size === 0) return;
  const wordOf = (offset: number) => Math.floor((offset % BINDING_ALIGNMENT) / 4);
  const around = (buffer: PooledBuffer, offset: number) => ({
    buffer,
    offset: alignDown(offset, BINDING_ALIGNMENT),
    size: BINDING_ALIGNMENT,
  });
  const mask = (2 ** (8 * source.size) - 1) << (8 * (source.offset % 4));
  const regions = [
    submission.uniform(Uint32Array.of(wordOf(source.offset), wordOf(targetOffset), mask)),
    around(source.buffer, source.offset),
    around(target, targetOffset),
  ];
  submission.dispatch(submission.context.pipelines.compileNow(MERGE_BYTES), regions, 1);
}

/** Copies exactly these bytes, and leaves their neighbours alone. Both offsets lie equally far into a word. */
export function copyBytes(submission: Submission, source: Region, target: PooledBuffer, targetOffset: number): void {
  const { buffer, offset, size } = source;
  const head = Math.min(size, alignUp(offset, 4) - offset);
  const tail = head + alignDown(size - head, 4);
  mergeWithinWord(submission, { buffer, offset, size: head }, target, targetOffset);
  submission.copy({ buffer, offset: offset + head, size: tail - head }, target, targetOffset + head);
  mergeWithinWord(submission, { buffer, offset: offset + tail, size: size - tail }, target, targetOffset + tail);
}
