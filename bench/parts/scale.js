// The same builds on one renamed copy of the corpus and on ten.
import { join } from 'node:path';
import { Checkout, CLI } from '../checkout.js';
import { renamedCorpora } from '../corpus.js';
import { BENCH, filesBelow, foldersIn, remove } from '../folders.js';
import { progress, repeat, run, timed } from '../processes.js';

async function measure(folder, corpora, coldRuns, warmRuns) {
  progress(`${corpora.length} of the copies`);
  const checkout = await Checkout.of(folder, ...corpora);
  const cold = await repeat('Cold', coldRuns, () => checkout.cold());
  const appClass = checkout.wovenAppClass();
  const statAll = [process.execPath, join(BENCH, 'stat-files.cjs'), 'app', 'hooks', 'jars', 'out'];
  const builds = [
    cold,
    await repeat('Nothing changed', warmRuns, () => checkout.weaveUnchanged()),
    await repeat('One class edited', warmRuns, () => checkout.weaveAfter(() => checkout.editClass(appClass))),
    await repeat('Only `stat` of each input and output file', warmRuns, () => timed(statAll, folder)),
  ];
  const { hooks } = JSON.parse(run([...CLI, 'hooks', '--cache-dir', 'cache', '--json'], folder));
  const size = {
    jars: checkout.jars.length,
    looseClasses: filesBelow(checkout.path('app')).length,
    hooks: hooks.length,
    hooksThatHit: hooks.filter(({ siteCount }) => siteCount > 0).length,
  };
  remove(folder);
  return { ...size, builds };
}

export async function scale({ work, runs }) {
  const corpora = foldersIn(renamedCorpora());
  return {
    small: await measure(join(work, 'small'), corpora.slice(0, 1), runs(3), runs(5)),
    large: await measure(join(work, 'large'), corpora, runs(3), runs(5)),
  };
}
