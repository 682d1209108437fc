import fc from 'fast-check';
import { expect, test } from 'vitest';
import { editDistance } from '../../src/base/nearest.ts';

/** The whole table, with no band and no early exit. */
function plainDistance(a: string, b: string): number {
  const table = [...Array(a.length + 1).keys()].map((row) =>
    [...Array(b.length + 1).keys()].map((column) => row + column),
  );
  for (let row = 1; row <= a.length; row++) {
    for (let column = 1; column <= b.length; column++) {
      const isSwap = row > 1 && column > 1 && a[row - 1] === b[column - 2] && a[row - 2] === b[column - 1];
      table[row][column] = Math.min(
        table[row - 1][column] + 1,
        table[row][column - 1] + 1,
        table[row - 1][column - 1] + Number(a[row - 1] !== b[column - 1]),
        isSwap ? table[row - 2][column - 2] + 1 : Number.POSITIVE_INFINITY,
      );
    }
  }
  return table[a.length][b.length];
}

test('the edit distance is that of the whole table, up to the limit', () => {
  const words = fc.string({ unit: fc.constantFrom('a', 'A', 'b', 'c'), maxLength: 8 });
  const prefixes = fc.constantFrom('', 'x'.repeat(70));
  const property = fc.property(prefixes, words, words, fc.integer({ min: 1, max: 3 }), (prefix, a, b, limit) => {
    const expected = Math.min(limit + 1, plainDistance(a.toLowerCase(), b.toLowerCase()));
    expect(editDistance(prefix + a, prefix + b, limit)).toBe(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
