/** What an input's records come to: its counts, its diagnostics, and how its output differs from it. */
import { at } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { byCodeUnit } from '../base/order.ts';
import type { ClassRecord, Edit, Totals } from '../graph/records.ts';
import type { Source } from './build.ts';

const NO_TOTALS: Totals = { woven: 0, sites: [], diagnostics: [] };

function recordsOf(source: Source): ClassRecord[] {
  return source.shards.flatMap((shard) => shard.loadRecords());
}

/** Whether this build looked at any of its plans. If not, what was stored about them still holds. */
export function isReplanned(source: Source): boolean {
  return source.shards.length === 0 || source.shards.some((shard) => shard.records);
}

export function totalsOf(source: Source): Totals {
  if (!isReplanned(source)) return source.previous?.totals ?? NO_TOTALS;
  const sites = new Map<number, number>();
  const diagnostics: Diagnostic[] = [];
  let woven = 0;
  for (const { hits, outcome, entry } of recordsOf(source)) {
    if (!outcome) continue;
    if (outcome.changed) woven++;
    for (const [position, { hook }] of hits.entries())
      sites.set(hook, (sites.get(hook) ?? 0) + at(outcome.siteCounts, position));
    for (const found of outcome.diagnostics)
      diagnostics.push({ ...found, message: `${source.path}: ${entry}: ${found.message}` });
  }
  return { woven, sites: [...sites], diagnostics: folded(diagnostics) };
}

/** An input that was woven before would bring a warning for each of its classes, so the first stands for all. */
function folded(diagnostics: readonly Diagnostic[]): readonly Diagnostic[] {
  const isRepeat = ({ code }: Diagnostic): boolean => code === 'already-woven';
  const [first, ...more] = diagnostics.filter(isRepeat);
  if (!first || more.length === 0) return diagnostics;
  const message = `${first.message}\nThe same holds for ${more.length} more of this input's classes.`;
  return [...diagnostics.filter((each) => !isRepeat(each)), { ...first, message }];
}

export function editsOf(source: Source): Edit[] {
  const edits: Edit[] = [];
  for (const { key, outcome, entry } of recordsOf(source)) {
    if (!key || !outcome?.changed) continue;
    edits.push([entry, key, 0]);
    // A companion lies beside its class, which in a multi-release jar or an AAR is not where its name says.
    const folder = entry.slice(0, entry.lastIndexOf('/') + 1);
    for (const [position, name] of outcome.companions.entries()) {
      edits.push([`${folder}${name.slice(name.lastIndexOf('/') + 1)}.class`, key, position + 1]);
    }
  }
  return edits.sort(([a], [b]) => byCodeUnit(a, b));
}
