import type { Partitioner } from 'tandem-compute';
import { backendChoice, WITH_SEQUENTIAL, type Engine } from '../shell/backends.js';
import { cores } from '../shell/machine.js';
import { row, select, slider, type Entries } from '../ui/controls.js';

export interface Settings {
  engine: Engine;
  degree: number;
  partitioner: Partitioner;
  width: number;
  height: number;
}

const PARTITIONERS: Entries<Partitioner> = [
  ['Dynamic', 'dynamic'],
  ['Range', 'range'],
  ['Striped', 'striped'],
  ['Chunks of 8', { chunk: 8 }],
];
const HEIGHTS = [180, 360, 540, 720, 1080];
const RESOLUTIONS = HEIGHTS.map((height) => {
  const width = (height * 16) / 9;
  return [`${width} × ${height}`, { width, height }] as const;
});
const NARROW_SCREEN = 700;

/** The controls that say how a frame is drawn. `current` is a new object after each change. */
export function settingsPanel(onChange: () => void) {
  const changed = () => {
    panel.current = read();
    workers.input.disabled = backend.value === 'sequential' || backend.value === 'gpu';
    partitioner.input.disabled = backend.value === 'sequential';
    onChange();
  };
  const backend = backendChoice(WITH_SEQUENTIAL, changed);
  const workers = slider('Workers', { min: 1, max: cores, value: cores }, changed);
  const partitioner = select('Partitioner', PARTITIONERS, 0, changed);
  const resolution = select(
    'Resolution',
    RESOLUTIONS,
    HEIGHTS.indexOf(innerWidth < NARROW_SCREEN ? 360 : 540),
    changed,
  );
  const read = (): Settings => ({
    engine: backend.value,
    degree: workers.value,
    partitioner: partitioner.value,
    ...resolution.value,
  });
  const panel = {
    elements: [backend.element, workers.element, row(partitioner.element, resolution.element)],
    current: read(),
  };
  return panel;
}

/** The code that draws a frame with these settings. */
export function callFor({ engine, degree, partitioner, width, height }: Settings, samples = 1): string {
  if (engine === 'sequential') return '// No Tandem: one thread.\nfor (let y = 0; y < height; y++)\n  drawRow(y);';
  const options = [
    `width: ${width}, height: ${height}`,
    ...(samples > 1 ? [`samples: ${samples}`] : []),
    `backend: '${engine}'${engine === 'gpu' ? '' : `, degree: ${degree}`}`,
    `partitioner: ${JSON.stringify(partitioner)
      .replace(/"(\w+)":(\d+)/, ' $1: $2 ')
      .replaceAll('"', "'")}`,
  ];
  return `await render(scene, {\n${options.map((line) => `  ${line},\n`).join('')}});`;
}
