import { expect, test } from 'vitest';
import { classFilter } from '../../src/config/class-filter.ts';

const NAMES = ['R', 'a/R', 'a/R$id', 'a/R$id$1', 'a/Rest', 'a/b/R', 'a/b/CTest', 'ab/R'];

test.each([
  ['a.R', ['a/R', 'a/R$id', 'a/R$id$1']],
  ['a/R$id', ['a/R$id', 'a/R$id$1']],
  ['a.R$*', ['a/R$id', 'a/R$id$1']],
  ['a/b/R.class', ['a/b/R']],
  ['a.*', ['a/R', 'a/R$id', 'a/R$id$1', 'a/Rest']],
  ['a.**', ['a/R', 'a/R$id', 'a/R$id$1', 'a/Rest', 'a/b/R', 'a/b/CTest']],
  ['**.R', ['R', 'a/R', 'a/R$id', 'a/R$id$1', 'a/b/R', 'ab/R']],
  ['a.**.R', ['a/R', 'a/R$id', 'a/R$id$1', 'a/b/R']],
  ['**Test', ['a/b/CTest']],
  ['a.r', []],
])('%s chooses %j', (pattern, chosen) => {
  expect(NAMES.filter(classFilter([pattern], []))).toEqual(chosen);
  expect(NAMES.filter(classFilter([], [pattern]))).toEqual(NAMES.filter((name) => !chosen.includes(name)));
});

test('exclude wins, and no patterns choose everything', () => {
  expect(NAMES.filter(classFilter(['a.b.*', 'ab.*'], ['**Test']))).toEqual(['a/b/R', 'ab/R']);
  expect(NAMES.filter(classFilter([], []))).toEqual(NAMES);
});

test.each(['', 'a/.*', 'a.', '!a.R', 'a.{R,S}', 'a.R, a.S'])('%j is refused', (pattern) => {
  expect(() => classFilter([pattern], [])).toThrow('is not a class pattern');
});
