import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TextSet } from '../../src/summary/text-set.ts';

test('a set finds exactly its texts, and on request those with a suffix or nested in one', () => {
  const texts = fc.array(fc.string({ unit: fc.constantFrom('a', 'é', '$', '-'), maxLength: 7 }), {
    maxLength: 40,
    size: 'max',
  });
  const property = fc.property(texts, texts, (wanted, strings) => {
    const [set, bytes] = [new TextSet(wanted), Buffer.from(strings.join(''))];
    const ends = Uint32Array.from(strings, (_, id) => Buffer.byteLength(strings.slice(0, id + 1).join('')));
    const isFound = set.findIn(bytes, ends);
    expect([...isFound]).toEqual(strings.map((string) => Number(wanted.includes(string))));
    const isOwner = (text: string, of: string) => text !== '' && (text === of || of.startsWith(`${text}$`));
    expect(set.hasOwnerOfAny(bytes, ends)).toBe(wanted.some((text) => strings.some((string) => isOwner(text, string))));
    set.addSuffixed(bytes, ends, isFound);
    const isStem = (text: string, of: string) =>
      text !== '' && [`${text}$`, `${text}-`].some((start) => of.startsWith(start));
    expect([...isFound]).toEqual(
      strings.map((string) => Number(wanted.some((text) => text === string || isStem(text, string)))),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
