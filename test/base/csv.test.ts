import { expect, test } from 'vitest';
import { csvRow } from '../../src/base/csv.ts';

test('cells are quoted where a reader could split them', () => {
  expect(csvRow(['a', 'f(int, long)', 'say "hi"', 'two\nlines', 'a;=1', -3, null, undefined, ''])).toBe(
    'a,"f(int, long)","say ""hi""","two\nlines","a;=1",-3,,,',
  );
});

test('text that a spreadsheet would run stays text', () => {
  expect(csvRow(['=1+1', '+1', '-1', '@Proxy', ' =1', '\tx', 'a=1'])).toBe(`'=1+1,'+1,'-1,'@Proxy,' =1,"'\tx",a=1`);
});
