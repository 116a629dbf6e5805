import fc from 'fast-check';
import { expect, test } from 'vitest';
import { newStack, partialsIn, PartialTree, pushPartial } from '../../src/shared/schedule/partials.js';
import { Reduction } from '../../src/shared/schedule/reduction.js';
import { SpanSet } from '../../src/shared/schedule/span-set.js';

const span = fc.tuple(fc.nat(30), fc.nat(30)).map(([from, to]) => ({ from, to }));
const integersOf = (spans) => spans.flatMap(({ from, to }) => Array.from({ length: to - from }, (_, i) => from + i));

test('a span set agrees with a set of integers', () => {
  const agrees = (changes, asked) => {
    const spans = new SpanSet();
    const integers = new Set();
    for (const [adds, changed] of changes) {
      spans[adds ? 'add' : 'remove'](changed);
      for (const integer of integersOf([changed])) integers[adds ? 'add' : 'delete'](integer);
    }
    expect(integersOf(spans.within(asked))).toEqual(integersOf([asked]).filter((integer) => integers.has(integer)));
    expect(integersOf(spans.gaps(asked))).toEqual(integersOf([asked]).filter((integer) => !integers.has(integer)));
  };
  fc.assert(fc.property(fc.array(fc.tuple(fc.boolean(), span)), span, agrees), { seed: 1, numRuns: 500 });
});

test('partials give the same bits in any order, with any blocks missing', async () => {
  async function sumOf(blocks) {
    const data = new Float64Array(1);
    const reduction = new Reduction([{ data, reduce: 'sum' }]);
    for (const block of blocks)
      reduction.add({ block, cells: Float64Array.of(Math.tan(block + 1) * 10 ** (block % 9)) });
    await reduction.apply();
    return data[0];
  }
  const agrees = async (blocks) => {
    const sum = await sumOf(blocks);
    expect(await sumOf(blocks.toSorted((a, b) => a - b))).toBe(sum);
    expect(sum).toBeCloseTo(
      blocks.reduce((total, block) => total + Math.tan(block + 1) * 10 ** (block % 9), 0),
      3,
    );
  };
  await fc.assert(fc.asyncProperty(fc.uniqueArray(fc.nat(70), { maxLength: 60, size: 'max' }), agrees), { seed: 1 });
});

test('threads that merge their own blocks first change no bit', () => {
  const sections = [
    { operator: 'sum', length: 2 },
    { operator: 'min', length: 1 },
  ];
  const cellsOf = (block) => Float64Array.of(Math.tan(block + 1) * 10 ** (block % 9), 1, Math.sin(block));
  const agrees = (owners) => {
    const [oneByOne, byThread] = [new PartialTree(sections), new PartialTree(sections)];
    const stacks = [newStack(3), newStack(3)];
    owners.forEach((owner, block) => {
      if (owner === 'nobody') return;
      oneByOne.add({ block, cells: cellsOf(block) });
      pushPartial(stacks[owner], block, { sections, length: 3, harvest: (into, at) => into.set(cellsOf(block), at) });
    });
    for (const partial of stacks.flatMap((stack) => partialsIn(stack, 3))) byThread.add(partial);
    expect(byThread.total()).toEqual(oneByOne.total());
  };
  const runs = fc.array(fc.tuple(fc.constantFrom(0, 1, 'nobody'), fc.nat(20)));
  const owners = runs.map((all) => all.flatMap(([owner, length]) => Array(length).fill(owner)));
  fc.assert(fc.property(owners, agrees), { seed: 1, numRuns: 300 });
});
