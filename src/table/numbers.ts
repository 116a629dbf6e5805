import type { DecimalMark } from './table.js';

const MISSING = /^(|na|n\/a|#n\/a|nan|null|none|\?|\.|[-–—]+)$/i;

function pattern(mark: string, separators: string): RegExp {
  const whole = `\\d*|[1-9]\\d{0,2}(?:[${separators}' ]\\d{2,3})*[${separators}' ]\\d{3}`;
  return new RegExp(`^([-+]?)(${whole})(?:[${mark}](\\d+))?(e[-+]?\\d+)?(%?)$`, 'i');
}

const PATTERNS = { point: pattern('.', ','), comma: pattern(',', '.') };

export const isMissing = (cell: string) => MISSING.test(cell.trim());

/** The finite number that a cell spells with this decimal mark, or NaN. */
export function parseNumber(cell: string, mark: DecimalMark): number {
  const plain = mark === 'point' ? +cell : cell.includes('.') ? NaN : +cell.replace(',', '.');
  if (Number.isFinite(plain)) {
    // JavaScript also reads a blank as 0, and takes 0x, 0o and 0b.
    const suspect = plain === 0 || (cell < '1' && Number.isInteger(plain));
    return suspect && /^\s*($|0[xob])/i.test(cell) ? NaN : plain;
  }
  return /[\d０-９]/.test(cell) ? parseFormatted(cell, mark) : NaN;
}

/** Numbers as a spreadsheet shows them: grouped digits, a currency sign, a percentage, a typeset minus. */
function parseFormatted(cell: string, mark: DecimalMark): number {
  const bare = cell
    .normalize('NFKC')
    .replace('−', '-')
    .replaceAll('’', "'")
    .replace(/ ?[$€£¥] ?| (?=%)/, '')
    .trim();
  const [, sign, whole, fraction = '', exponent = '', percent] = PATTERNS[mark].exec(bare) ?? [];
  if (whole === undefined) return NaN;
  const value = +`${sign}${whole.replace(/\D/g, '')}.${fraction}${exponent}` / (percent ? 100 : 1);
  return Number.isFinite(value) ? value : NaN;
}

export function isNumber(cell: string): boolean {
  return !Number.isNaN(parseNumber(cell, 'point')) || !Number.isNaN(parseNumber(cell, 'comma'));
}

export const isText = (cell: string) => !isMissing(cell) && !isNumber(cell);

/** What a cell says about the decimal mark: `1,5` needs a comma, `1,234` reads either way, and `15` says nothing. */
export function markOf(cell: string): DecimalMark | 'either' | undefined {
  if (!cell.includes('.') && !cell.includes(',')) return undefined;
  const point = !Number.isNaN(parseNumber(cell, 'point'));
  const comma = !Number.isNaN(parseNumber(cell, 'comma'));
  if (point === comma) return point ? 'either' : undefined;
  return point ? 'point' : 'comma';
}
