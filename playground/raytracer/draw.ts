import type { Chunk, Task } from 'tandem-compute';
import { render, type Scene } from 'tandem-compute/raytracer';
import { laneOf } from '../shell/lanes.js';
import type { Timeline } from '../shell/timeline.js';
import { pathsOf } from '../ui/format.js';
import type { Band } from './screen.js';
import { renderInSlices, type Frame } from './sequential.js';
import type { Settings } from './settings.js';

export interface Drawing {
  scene: Scene;
  frame: Frame;
  settings: Settings;
  parent: Task;
  timeline: Timeline;
  onBand(band: Band): void;
}

/** Draws one picture on the chosen backend, and says how long that took and what ran. */
export async function draw({ scene, frame, settings, parent, timeline, onBand }: Drawing) {
  const { engine, degree, partitioner } = settings;
  const announce = ({ from, to, device, worker }: Chunk) => onBand({ from, to, hue: laneOf(device, worker).hue });

  if (engine === 'sequential') {
    const ms = await renderInSlices(scene, frame, parent.signal, (rows, start, end) => {
      timeline.add(laneOf(rows.device, rows.worker), start, end);
      announce(rows);
    });
    return { ms, path: 'JavaScript' };
  }

  return timeline.record(async (flush) => {
    const onChunk = (rows: Chunk) => {
      announce(rows);
      if (frame.samples > 1) flush();
    };
    const options = { backend: engine, degree, partitioner, force: engine !== 'auto', parent, onChunk };
    const task = render(scene, { ...frame, ...options });
    await task;
    return { ms: task.report.ms, path: pathsOf(task.report) };
  });
}
