import fc from 'fast-check';
import { Dice } from '../support/dice.js';

const RESOLUTION = 1024;
const choices = (length) => fc.array(fc.noBias(fc.nat(RESOLUTION - 1)), { minLength: length, maxLength: length });

/**
 * A kernel is made from tapes of choices, one for each top-level statement and one for everything else. The first
 * option of every choice is the simplest, so as fast-check drops tapes and lowers numbers, the kernel shrinks.
 */
export const recipes = (maxStatements) =>
  fc.record({
    seed: fc.noShrink(fc.noBias(fc.nat())),
    setup: choices(8),
    statements: fc.array(choices(160), { minLength: 1, maxLength: maxStatements, size: 'max' }),
  });

export class Tape extends Dice {
  private position = 0;

  constructor(private readonly choices) {
    super(0);
  }

  override fraction() {
    return (this.choices[this.position++] ?? 0) / RESOLUTION;
  }

  /** False once the tape has run out or shrunk to zero. */
  override chance(probability) {
    return this.fraction() >= 1 - probability;
  }
}
