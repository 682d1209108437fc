// Compiles fixtures/demo, runs it, weaves it, and runs it again. It needs a JDK on the PATH and `npm run build`.
// Usage: node scripts/demo.js [WORK_FOLDER]
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { delimiter, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const cwd = process.argv[2] ?? join(root, 'build', 'demo');

function run(command, ...args) {
  const { status, error } = spawnSync(command, args, { cwd, stdio: 'inherit' });
  if (error) console.error(`Cannot start ${command} (${error.code}). The demo needs a JDK, 17 or later, on the PATH.`);
  if (status !== 0) process.exit(1);
}

function compile(part) {
  const sources = join(root, 'fixtures', 'demo', part);
  const files = readdirSync(sources).map((name) => join(sources, name));
  rmSync(join(cwd, part), { recursive: true, force: true });
  run('javac', '-g', '-cp', join(root, 'api', 'lancet-inc-api.jar'), '-d', part, ...files);
}

mkdirSync(cwd, { recursive: true });
compile('app');
compile('hooks');

console.log('The app as compiled:\n');
run('java', '-cp', 'app', 'app.Main');

const weave = ['weave', 'app', 'hooks', '--out', 'woven'];
console.log(`\nIn ${relative('.', cwd)}: lancet-inc ${weave.join(' ')}\n`);
run(process.execPath, join(root, 'dist', 'lancet-inc.cjs'), ...weave);

console.log('\nThe app as woven:\n');
run('java', '-cp', [join('woven', 'app'), join('woven', 'hooks')].join(delimiter), 'app.Main');
