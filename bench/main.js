// `npm run bench`. docs/performance.md describes each part and its method.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Argument, InvalidArgumentError, program } from 'commander';
import { CACHE, RESULTS, remove } from './folders.js';
import { android } from './parts/android.js';
import { builds } from './parts/builds.js';
import { idleHooks, idleHooksSection } from './parts/idle-hooks.js';
import { remote } from './parts/remote.js';
import { scale } from './parts/scale.js';
import { watch } from './parts/watch.js';
import { wovenCode } from './parts/woven-code.js';
import { BenchError } from './processes.js';
import { describeMachine, showMachine } from './report/machine.js';
import { publish } from './report/publish.js';
import {
  androidSection,
  buildsSection,
  remoteSection,
  scaleSection,
  watchSection,
  wovenCodeSection,
} from './report/sections.js';

const PARTS = {
  android: { measure: android, show: androidSection },
  builds: { measure: builds, show: buildsSection, takesCorpus: true },
  'idle-hooks': { measure: idleHooks, show: idleHooksSection, takesCorpus: true },
  scale: { measure: scale, show: scaleSection },
  remote: { measure: remote, show: remoteSection, takesCorpus: true },
  watch: { measure: watch, show: watchSection, takesCorpus: true },
  'woven-code': { measure: wovenCode, show: wovenCodeSection },
};

function parseRuns(text) {
  if (!/^[1-9]\d?$/.test(text)) throw new InvalidArgumentError('Give a number from 1 to 99.');
  return Number(text);
}

function parseCorpus(text) {
  const folder = resolve(process.env.INIT_CWD ?? '.', text);
  const missing = ['app', 'hooks', 'jars'].find((part) => !existsSync(join(folder, part)));
  if (missing) throw new InvalidArgumentError(`It has no folder named ${missing}.`);
  return folder;
}

async function runPart(name, { corpus, runs, aspectj, docs }) {
  console.error(name);
  const start = performance.now();
  const work = join(CACHE, 'work');
  remove(work);
  mkdirSync(work, { recursive: true });
  try {
    const context = { work, corpus, runs: (usual) => runs ?? usual, withAspectj: aspectj && !corpus };
    const result = { machine: describeMachine(), ...(await PARTS[name].measure(context)) };
    writeFileSync(join(RESULTS, `${name}${corpus ? '-own-corpus' : ''}.json`), `${JSON.stringify(result, null, 2)}\n`);
    const shown = PARTS[name].show(result);
    // A note below the table and the machine's description share one paragraph.
    const section = [shown, showMachine(result.machine)].join(shown.endsWith('|') ? '\n\n' : '\n');
    console.log(`\n${section}\n`);
    if (docs && !corpus) publish(name, section, result);
  } catch (error) {
    if (!(error instanceof BenchError)) throw error;
    console.error(`${name} failed: ${error.message}`);
    process.exitCode = 1;
  } finally {
    remove(work);
  }
  console.error(`${name} took ${Math.round((performance.now() - start) / 1000)} s`);
}

async function runParts(named, options) {
  const possible = Object.keys(PARTS).filter((name) => !options.corpus || PARTS[name].takesCorpus);
  const refused = named.find((name) => !possible.includes(name));
  if (refused) program.error(`error: ${refused} makes its own inputs, so it does not take --corpus`);
  mkdirSync(RESULTS, { recursive: true });
  for (const name of named.length > 0 ? named : possible) await runPart(name, options);
}

await program
  .name('npm run bench --')
  .addArgument(new Argument('[parts...]', 'what to measure; all, if none is named').choices(Object.keys(PARTS)))
  .option('--corpus <dir>', 'measure this folder, with app/, hooks/ and jars/, and leave the docs alone', parseCorpus)
  .option('--runs <n>', 'take this many samples of each figure', parseRuns)
  .option('--no-aspectj', 'leave out AspectJ, which takes minutes')
  .option('--no-docs', 'leave the docs alone')
  .action(runParts)
  .parseAsync();
