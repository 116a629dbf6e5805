import { LOOP, sideOf, TANDEM } from '../harness/findings.js';
import type { Measurement } from '../harness/types.js';
import { formatNumber } from './tables.js';

/** The cases that are drawn. In each, the second side is the single-threaded JavaScript that the others are held to. */
const CHARTED = /^(kmeans|raytracer|filter-sum|sort|kernels)\b/;
const PEERS = ['gpu.js', 'scikit-learn', 'PLINQ'];
const COLORS = { tandem: '#0b63ce', peer: '#a8b0ba', text: '#1f2328', rule: '#57606a' };
const LAYOUT = { width: 860, left: 310, right: 130, top: 48, bar: 14, gap: 10 };

const escapeText = (text: string) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

function barsOf(measurement: Measurement) {
  return [TANDEM, ...PEERS].flatMap((name) => {
    const side = sideOf(measurement, name);
    return side ? [{ name, speed: measurement.sides[1].ms / side.ms }] : [];
  });
}

/** A bar for Tandem and one for its peer, as times the speed of plain JavaScript. */
export function drawChart(measurements: readonly Measurement[]): string {
  const { width, left, right, top, bar, gap } = LAYOUT;
  const groups = measurements
    .filter(({ trial }) => CHARTED.test(trial))
    .map((one) => ({ title: one.title, bars: barsOf(one) }));
  const scale = (width - left - right) / Math.max(1, ...groups.flatMap(({ bars }) => bars.map(({ speed }) => speed)));
  const xOf = (speed: number) => Math.round(left + speed * scale);
  const shapes: string[] = [];
  let y = top;
  for (const { title, bars } of groups) {
    shapes.push(`<text x="${left - 8}" y="${y + bar - 3}" text-anchor="end">${escapeText(title)}</text>`);
    for (const { name, speed } of bars) {
      const color = name === TANDEM ? COLORS.tandem : COLORS.peer;
      shapes.push(`<rect x="${left}" y="${y}" width="${xOf(speed) - left}" height="${bar - 1}" fill="${color}"/>`);
      shapes.push(`<text x="${xOf(Math.max(1, speed)) + 5}" y="${y + bar - 3}">${formatNumber(speed)}× ${name}</text>`);
      y += bar;
    }
    y += gap;
  }
  const heading = `Speed over ${LOOP} on one thread, which is the dashed line`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${y + gap}" role="img" font-family="sans-serif" font-size="12" fill="${COLORS.text}">`,
    `<title>${heading}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<text x="${width / 2}" y="26" font-size="15" text-anchor="middle">${heading}</text>`,
    ...shapes,
    `<path d="M${xOf(1)} ${top - 6}V${y}" stroke="${COLORS.rule}" stroke-dasharray="3 3"/>`,
    '</svg>\n',
  ].join('\n');
}
