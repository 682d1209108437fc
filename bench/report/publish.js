// Writes results between <!-- bench:NAME --> and <!-- /bench --> in the docs, so that no figure is typed.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../folders.js';
import { chart } from './chart.js';
import { androidHeadline, headline } from './sections.js';

const PAGES = [join(ROOT, 'docs', 'performance.md'), join(ROOT, 'README.md')];

function fill(name, text) {
  const marked = new RegExp(`(<!-- bench:${name} -->).*?(<!-- /bench -->)`, 'gs');
  for (const page of PAGES.filter((each) => existsSync(each))) {
    const filled = readFileSync(page, 'utf8').replace(marked, (_, open, close) => `${open}\n${text}\n${close}`);
    writeFileSync(page, filled);
  }
}

export function publish(part, section, result) {
  fill(part, section);
  if (part === 'android') fill('android-headline', androidHeadline(result));
  if (part !== 'builds') return;
  fill('headline', headline(result));
  writeFileSync(join(ROOT, 'docs', 'performance.svg'), chart(result));
}
