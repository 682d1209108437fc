// Small random damage to a class file.
import fc from 'fast-check';

const position = fc.noBias(fc.nat(1 << 20));
export const mutations = fc.array(fc.tuple(position, fc.oneof(fc.nat(255), fc.constantFrom('more', 'less', 'cut'))), {
  minLength: 1,
  maxLength: 3,
});

export function mutate(bytes, edits) {
  let copy = Buffer.from(bytes);
  for (const [where, edit] of edits) {
    const at = where % Math.max(1, copy.length);
    if (edit === 'cut') copy = where % 8 === 0 ? copy.subarray(0, at) : copy;
    else copy[at] = edit === 'more' ? copy[at] + 1 : edit === 'less' ? copy[at] - 1 : edit;
  }
  return copy;
}
