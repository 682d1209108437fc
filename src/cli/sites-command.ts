import { existsSync } from 'node:fs';
import { csvRow } from '../base/csv.ts';
import { UserError } from '../base/diagnostic.ts';
import { asLines } from '../base/printable.ts';
import { readTextFile } from '../config/text-file.ts';
import {
  onlyIn,
  readSiteFile,
  SITES_HEADING,
  showSiteFile,
  siteChanges,
  siteFileOf,
} from '../explain/sites/site-file.ts';
import { listSites, refuseUnknownHooks, type SiteList } from '../explain/sites/site-list.ts';
import { type CacheFlags, readLastBuild } from './explain-commands.ts';
import { saveFile } from './saved-file.ts';
import { counted, print, printJson } from './terminal.ts';

interface SitesFlags extends CacheFlags {
  readonly hook?: readonly string[];
  readonly csv?: boolean;
  readonly write?: string;
  readonly check?: string;
  /** What a build tool's user runs in place of `--write`. */
  readonly acceptWith?: string;
}

const COLUMNS = ['kind', 'library', 'class', 'method', 'member', 'count'] as const;

function showCsv(list: SiteList): string[] {
  const rows = list.flatMap(({ hook, sites }) =>
    sites.length === 0
      ? [[hook, ...COLUMNS.map((column) => (column === 'count' ? 0 : ''))]]
      : sites.map((site) => [hook, ...COLUMNS.map((column) => site[column])]),
  );
  return [['hook', ...COLUMNS], ...rows].map(csvRow);
}

export async function sitesCommand({ hook, csv, write, check, acceptWith, ...flags }: SitesFlags): Promise<number> {
  const file = check ?? write;
  // A file keeps the hooks that it was written for.
  const given = hook ?? (file !== undefined && existsSync(file) ? onlyIn(readTextFile('list of sites', file)) : []);
  const only = given.map((name) => name.replaceAll(/[/#]/g, '.'));
  const list = await readLastBuild(flags, (build) => {
    refuseUnknownHooks(build, only, hook ? '--hook' : `a line "only" in ${file}`);
    return listSites(build, only);
  });
  const built = siteFileOf(list, only);
  const total = list.flatMap(({ sites }) => sites).reduce((sum, { count }) => sum + count, 0);
  const summary = `${counted(total, 'site')} of ${counted(list.length, 'hook')}`;
  if (check !== undefined) {
    const changes = siteChanges(readSiteFile(check), built);
    const advice = `If that is intended, run: ${acceptWith ?? `lancet-inc sites --write ${check}`}`;
    if (changes.length > 0)
      throw new UserError('sites-differ', asLines([`the sites differ from those in ${check}:`, ...changes, advice]));
    print(`${check}: ${summary}, as listed`);
  } else if (write !== undefined) {
    saveFile(write, `${asLines(showSiteFile(built))}\n`, SITES_HEADING);
    print(`${write}: ${summary}`);
  } else if (flags.json) printJson({ hooks: list });
  else print(csv ? showCsv(list) : showSiteFile(built));
  return 0;
}
