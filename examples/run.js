// Compiles an example into its build/ folder, weaves it as its config file says, and runs it.
// Usage: node examples/run.js examples/router. It needs a JDK on the PATH and `npm run build`.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const cwd = process.argv[2];
if (!cwd || !existsSync(join(cwd, 'lancet-inc.config.json'))) {
  console.error("Name an example's folder, such as examples/router.");
  process.exit(2);
}

function run(command, ...args) {
  const { status, error } = spawnSync(command, args, { cwd, stdio: 'inherit' });
  if (error) console.error(`Cannot start ${command} (${error.code}). The examples need a JDK, 17 or later.`);
  if (status !== 0) process.exit(1);
}

const classpath = [join(root, 'api', 'lancet-inc-api.jar')];
for (const part of ['platform', 'lib', 'app', 'hooks'].filter((each) => existsSync(join(cwd, each)))) {
  const classes = join('build', part);
  const sources = readdirSync(join(cwd, part)).map((name) => join(part, name));
  rmSync(join(cwd, classes), { recursive: true, force: true });
  run('javac', '-g', '-cp', classpath.join(delimiter), '-d', classes, ...sources);
  if (part === 'lib') run('jar', '--create', '--file', `${classes}.jar`, '-C', classes, '.');
  classpath.push(classes);
}

run(process.execPath, join(root, 'dist', 'lancet-inc.cjs'), 'weave');
run('java', '-cp', [join('build', 'woven.jar'), join('build', 'platform')].join(delimiter), 'app.Main');
