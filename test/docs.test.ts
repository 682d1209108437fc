import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { pagesWithVersion, VERSION_IN_SET_UP } from '../scripts/set-version.js';
import { PROJECT_ROOT } from './support/workspace.ts';

const pagesIn = (folder) =>
  readdirSync(join(PROJECT_ROOT, folder)).flatMap((name) => (name.endsWith('.md') ? `${folder}/${name}` : []));

const proseOf = (page) => readFileSync(join(PROJECT_ROOT, page), 'utf8').replace(/^ *```.*?^ *```/gms, '');

const linksIn = (page) =>
  Array.from(
    proseOf(page)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\(([^)\s]+)\)/g),
    ([, target]) => target,
  ).filter((target) => !/^https?:/.test(target));

/** As GitHub makes them from headings. */
const anchorsIn = (page) =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(['README.md', 'CHANGELOG.md', 'CONTRIBUTING.md', ...pagesIn('docs'), ...pagesIn('cache-format')])(
  'the links of %s lead somewhere',
  (page) => {
    const broken = linksIn(page).filter((link) => {
      const [path, anchor] = link.split('#');
      const target = path === '' ? page : join(dirname(page), path);
      return !existsSync(join(PROJECT_ROOT, target)) || (anchor !== undefined && !anchorsIn(target).includes(anchor));
    });
    expect(broken).toEqual([]);
  },
);

test('the docs and the example name the version of package.json, and the changelog opens with it', () => {
  const read = (name) => readFileSync(join(PROJECT_ROOT, name), 'utf8');
  const { version } = JSON.parse(read('package.json'));
  const named = pagesWithVersion().flatMap((page) => read(page).match(VERSION_IN_SET_UP) ?? []);
  expect([...new Set(named)]).toEqual([version]);
  expect(/^## (.*)/m.exec(read('CHANGELOG.md'))[1]).toBe(version);
});

test("the README's tables list every page", () => {
  const rows = proseOf('README.md').match(/^\|.*/gm).join('\n');
  expect(pagesIn('docs').filter((page) => !rows.includes(`](${page})`))).toEqual([]);
});
