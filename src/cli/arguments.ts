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
