import { InvalidArgumentError, Option } from 'commander';

const BACKENDS = ['auto', 'cpu', 'gpu', 'hybrid'] as const;

export const backendOption = () => new Option('--backend <name>', 'where to run').choices(BACKENDS).default('auto');

/** A parser for an option that takes a whole number. */
export function wholeNumber(min: number) {
  return (text: string): number => {
    if (/^\d+$/.test(text) && Number.isSafeInteger(+text) && +text >= min) return +text;
    throw new InvalidArgumentError(`Give a whole number of at least ${min}.`);
  };
}

const FORMATS = /\.(png|svg|jpe?g|gif|webp|avif|bmp|tiff?|pdf|xlsx?|json)$/i;

/** A parser for an option that names a file to write in this format. */
export function outputFile(format: 'png' | 'svg' | 'csv') {
  return (name: string): string => {
    if (name === '' || name.startsWith('--'))
      throw new InvalidArgumentError('Give the name of a file, or - for stdout.');
    if ((FORMATS.exec(name)?.[1].toLowerCase() ?? format) === format) return name;
    throw new InvalidArgumentError(`It is written as ${format.toUpperCase()}, so end the name in .${format}.`);
  };
}
