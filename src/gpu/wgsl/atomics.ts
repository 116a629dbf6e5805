import { accumulatorWords, FLAGS, FLOAT_LIMBS, integerKeyMask, type Channel } from '../launch/accumulators.js';
import { braced, type WgslModule } from './module.js';
import { withHelpers } from './operators.js';

// The WGSL side of launch/accumulators.ts. `memory` names an array of atomic words, in storage or in a workgroup.

/** Adds or subtracts the two words `low` and `high` at word `first`, carrying as far as `end`. */
function addWords(module: WgslModule, memory: string): string {
  const name = `add_words_${memory}`;
  return module.declare(
    name,
    () => `fn ${name}(first: u32, end: u32, low: u32, high: u32, subtract: bool) {
  let skip = low == 0u;
  var at = first + u32(skip);
  var amount = select(low, high, skip);
  var next = select(high, 0u, skip);
  while (amount != 0u) & (at < end) {
    let old = atomicAdd(&${memory}[at], select(amount, 0u - amount, subtract));
    amount = next + u32(select(old > ~amount, old < amount, subtract));
    next = 0u;
    at++;
  }
}`,
  );
}

/** Declares a function that adds an f32 to the accumulator at a word, exactly. */
export function addFloat(module: WgslModule, memory: string): string {
  const name = `add_float_${memory}`;
  return module.declare(
    name,
    () => `fn ${name}(at: u32, value: f32) {
  let bits = bitcast<u32>(value);
  let negative = bits >= 0x80000000u;
  let exponent = (bits >> 23u) & 0xffu;
  let fraction = bits & 0x7fffffu;
  if exponent == 0xffu {
    let infinity = select(${FLAGS.positive}u, ${FLAGS.negative}u, negative);
    atomicOr(&${memory}[at + ${FLOAT_LIMBS}u], select(${FLAGS.nan}u, infinity, fraction == 0u));
  } else {
    let digits = fraction | (min(exponent, 1u) << 23u);
    let place = max(exponent, 1u) - 1u;
    let bit = place & 31u;
    let high = (digits >> 1u) >> (31u - bit);
    ${addWords(module, memory)}(at + (place >> 5u), at + ${FLOAT_LIMBS}u, digits << bit, high, negative);
  }
}`,
  );
}

/** Declares a function that adds a 64-bit integer, given as its low and high words, to the accumulator at a word. */
export function addInteger(module: WgslModule, memory: string): string {
  const name = `add_integer_${memory}`;
  return module.declare(
    name,
    () => `fn ${name}(at: u32, value: vec2u) {
  var high = value.y;
  if value.x != 0u {
    high += u32(atomicAdd(&${memory}[at], value.x) > ~value.x);
  }
  if high != 0u {
    atomicAdd(&${memory}[at + 1u], high);
  }
}`,
  );
}

/** Raises a word. Most updates lose, and a load finds that out without contending for the word. */
export function raiseWord(module: WgslModule, memory: string): string {
  const name = `raise_${memory}`;
  return module.declare(name, () =>
    braced(
      `fn ${name}(at: u32, key: u32)`,
      braced(`if key > atomicLoad(&${memory}[at])`, [`atomicMax(&${memory}[at], key);`]),
    ).join('\n'),
  );
}

/** The key of `value` in a minimum or maximum. NaN beats everything. */
export function keyOf(module: WgslModule, channel: Channel): string {
  if (channel.type !== 'f32') return `u32(value) ^ ${integerKeyMask(channel)}u`;
  const name = `key_of_${channel.operator}`;
  module.declare(
    name,
    () => `fn ${name}(value: f32) -> u32 {
  let bits = bitcast<u32>(value)${channel.operator === 'min' ? ' ^ 0x80000000u' : ''};
  return select(select(~bits, bits | 0x80000000u, bits < 0x80000000u), 0xffffffffu, ${withHelpers(module, 'is_nan(value)')});
}`,
  );
  return `${name}(value)`;
}

/** Statements that merge `amount`, word number `word` of a channel in a workgroup, into the channel at `first`. */
export function mergeWord(module: WgslModule, channel: Channel): string[] {
  if (channel.operator !== 'sum') return [`${raiseWord(module, 'results')}(first + word, amount);`];
  const words = accumulatorWords(channel);
  const limbs = channel.type === 'f32' ? FLOAT_LIMBS : words;
  const place = `let place = word % ${words}u;`;
  const add = `${addWords(module, 'results')}(first + word, first + word - place + ${limbs}u, amount, 0u, false);`;
  if (limbs === words) return [place, add];
  return [
    place,
    add,
    ...braced(`if (place == ${limbs}u) & (amount != 0u)`, ['atomicOr(&results[first + word], amount);']),
  ];
}
