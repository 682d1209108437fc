import { showMethod, toBinaryName } from '../classfile/names.ts';
import type { ClassRecord } from '../graph/records.ts';
import type { Site } from '../public/why.ts';
import type { WovenSite } from '../weave/class-plan.ts';

/** For each hit of the record. */
export function sitesOf(record: ClassRecord): Site[][] {
  const sites = record.hits.map((): Site[] => []);
  for (const { hit, method, line, owner } of JSON.parse(record.outcome?.sites ?? '[]') as WovenSite[]) {
    const split = method.indexOf('(');
    sites[hit]?.push({
      method: showMethod(method.slice(0, split), method.slice(split)),
      line,
      owner: owner && toBinaryName(owner),
    });
  }
  return sites;
}
