import { expect, test } from 'vitest';
import { parseSize } from '../../src/config/size.ts';

test.each([
  ['0', 0],
  ['12 B', 12],
  ['500MB', 500_000_000],
  [' 2 GiB ', 2 * 2 ** 30],
  ['1.5kb', 1500],
  ['512m', 512 * 2 ** 20],
  ['1Ti', 2 ** 40],
])('%j is %d bytes', (text, bytes) => {
  expect(parseSize(text)).toBe(bytes);
});

test.each(['', 'MB', '-1MB', '1,5GB', '1.5', '1e3', '5 apples'])('%j is refused', (text) => {
  expect(() => parseSize(text)).toThrow(`"${text}" is not a size`);
});
