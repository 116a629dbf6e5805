import type { Dataset } from '../table/dataset.js';
import { principalComponents } from '../table/projection.js';
import { count, printable } from '../table/words.js';

export interface Clustering {
  title: string;
  /** As it was clustered, like `centers`. */
  dataset: Dataset;
  labels: Int32Array;
  sizes: number[];
  centers: number[][];
  toFileUnits(value: number, column: number): number;
}

interface Axis {
  label: string;
  /** Where the row that starts at `values[start]`, of cluster `label`, lies along it. */
  place(values: ArrayLike<number>, start: number, label: number): number;
}

const WIDTH = 900;
const HEIGHT = 600;
const AREA = { left: 84, right: 730, top: 64, bottom: 540 };
/** More dots make a file that viewers are slow to open, and show nothing new. */
const MAX_DOTS = 10_000;
const LEGEND_ROWS = 22;
const TICKS = 6;
/** Paul Tol's colours, which most colour-blind readers can tell apart. */
const PALETTE = ['#4477aa', '#ee6677', '#228833', '#ccbb44', '#aa3377', '#66ccee', '#ee7733', '#332288', '#44aa99'];
const GOLDEN_ANGLE = 137.5;

const colorOf = (label: number) =>
  PALETTE[label] ?? `hsl(${(label * GOLDEN_ANGLE) % 360}, 55%, ${30 + (label % 3) * 12}%)`;
const escape = (text: string) => printable(text).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
const text = (x: number, y: number, content: string, attributes = '') =>
  `<text x="${x}" y="${y}" ${attributes}>${escape(content)}</text>`;

/** A scatter plot as SVG: of the columns themselves if there are one or two, or else of two principal components. */
export function plotClusters(clustering: Clustering): string {
  const { title, dataset, labels, sizes, centers } = clustering;
  const axes = chooseAxes(clustering);
  const shown = Math.min(dataset.rows, MAX_DOTS);
  const dots = Array.from({ length: shown }, (_, dot) => {
    const row = Math.floor((dot * dataset.rows) / shown);
    const label = labels[row];
    return { label, at: axes.map((axis) => axis.place(dataset.values, row * dataset.columns.length, label)) };
  });
  const marks = centers.map((center, label) => ({ label, at: axes.map((axis) => axis.place(center, 0, label)) }));
  const extent = (axis: number) => [...dots, ...marks].map(({ at }) => at[axis]);
  const [x, y] = [scaleOf(extent(0), AREA.left, AREA.right), scaleOf(extent(1), AREA.bottom, AREA.top)];
  const circle = ({ at }: { at: number[] }, attributes: string) =>
    `<circle cx="${x.pixel(at[0])}" cy="${y.pixel(at[1])}" ${attributes}/>`;
  const sample = shown < dataset.rows ? `, of which ${shown.toLocaleString('en-US')} are drawn` : '';

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="12" fill="#333">`,
    `<title>${escape(`Clusters of ${title}`)}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(AREA.left, 28, title, 'font-size="17" font-weight="bold"'),
    text(AREA.left, 48, `${count(sizes.length, 'cluster')} of ${count(dataset.rows, 'row')}${sample}`),
    ...drawGrid(x, y, axes),
    '<g fill-opacity="0.6">',
    ...dots.map((dot) => circle(dot, `r="${shown > 1000 ? 2 : 3.5}" fill="${colorOf(dot.label)}"`)),
    '</g>',
    ...marks.flatMap((mark) => [
      circle(mark, `r="10" fill="#fff" stroke="${colorOf(mark.label)}" stroke-width="2.5"`),
      text(x.pixel(mark.at[0]), y.pixel(mark.at[1]) + 4, `${mark.label}`, 'text-anchor="middle" font-weight="bold"'),
    ]),
    ...drawLegend(sizes),
    '</svg>\n',
  ].join('\n');
}

function chooseAxes({ dataset: { columns, values }, toFileUnits }: Clustering): Axis[] {
  if (columns.length > 2) {
    return principalComponents(values, columns.length).map(({ share, project }, at) => ({
      label: `principal component ${at + 1} (${Math.round(100 * share)}% of the variance)`,
      place: project,
    }));
  }
  const axes = columns.map((label, at): Axis => ({ label, place: (row, start) => toFileUnits(row[start + at], at) }));
  return axes.length === 2 ? axes : [...axes, { label: 'cluster', place: (_row, _start, label) => label }];
}

type Scale = ReturnType<typeof scaleOf>;

function scaleOf(values: number[], from: number, to: number) {
  const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const margin = Math.max((most - least) / 25, Math.abs(most) * 1e-12) || 1;
  const [low, high] = [least - margin, most + margin];
  const decade = 10 ** Math.floor(Math.log10((high - low) / TICKS));
  const step = decade * ([1, 2, 5].find((factor) => (high - low) / (factor * decade) <= TICKS + 2) ?? 10);
  const first = Math.ceil(low / step);
  return {
    pixel: (value: number) => +(from + ((value - low) / (high - low)) * (to - from)).toFixed(1),
    ticks: Array.from(
      { length: Math.floor(high / step) - first + 1 },
      (_, at) => +((first + at) * step).toPrecision(15),
    ),
  };
}

function drawGrid(x: Scale, y: Scale, [across, up]: Axis[]): string[] {
  const { left, right, top, bottom } = AREA;
  const lines = [
    ...x.ticks.map((tick) => `M${x.pixel(tick)} ${top}V${bottom}`),
    ...y.ticks.map((tick) => `M${left} ${y.pixel(tick)}H${right}`),
  ];
  return [
    `<path d="${lines.join('')}" stroke="#e8e8e8"/>`,
    `<path d="M${left} ${top}V${bottom}H${right}" stroke="#999" fill="none"/>`,
    ...x.ticks.map((tick) => text(x.pixel(tick), bottom + 18, `${tick}`, 'text-anchor="middle"')),
    ...y.ticks.map((tick) => text(left - 8, y.pixel(tick) + 4, `${tick}`, 'text-anchor="end"')),
    text((left + right) / 2, bottom + 42, across.label, 'text-anchor="middle" font-size="13"'),
    text(-(top + bottom) / 2, 20, up.label, 'text-anchor="middle" font-size="13" transform="rotate(-90)"'),
  ];
}

function drawLegend(sizes: number[]): string[] {
  const [left, lineOf] = [AREA.right + 28, (row: number) => AREA.top + 10 + 21 * row];
  const entries = sizes
    .slice(0, LEGEND_ROWS)
    .flatMap((size, label) => [
      `<rect x="${left}" y="${lineOf(label) - 10}" width="11" height="11" rx="2" fill="${colorOf(label)}"/>`,
      text(left + 18, lineOf(label), `${label}: ${count(size, 'row')}`),
    ]);
  const hidden = sizes.length - LEGEND_ROWS;
  return hidden > 0 ? [...entries, text(left, lineOf(LEGEND_ROWS), `and ${hidden} more`)] : entries;
}
