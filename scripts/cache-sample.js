// Adds a golden cache, output and remote cache to cache-format/samples, named after the present commit. Earlier samples stay.
// With --compile it first compiles the sample's inputs again, which takes JDK 17.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import JSZip from 'jszip';

const root = path.join(import.meta.dirname, '..');
const samples = path.join(root, 'cache-format', 'samples');
const inputs = path.join(samples, 'inputs');
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'lancet-inc-sample-'));

function run(command, ...args) {
  execFileSync(command, args, { cwd: scratch, stdio: 'inherit' });
}

async function compile() {
  const [lib, app, hooks] = [path.join(scratch, 'lib'), path.join(inputs, 'app'), path.join(inputs, 'hooks')];
  const classpath = [path.join(root, 'api', 'lancet-inc-api.jar'), lib].join(path.delimiter);
  fs.rmSync(inputs, { recursive: true, force: true });
  const jobs = { legacy: ['7', lib], lib: ['8', lib], app: ['17', app], hooks: ['8', hooks] };
  for (const [name, [release, out]] of Object.entries(jobs)) {
    const folder = path.join(samples, 'sources', name);
    const sources = fs.readdirSync(folder).map((file) => path.join(folder, file));
    run('javac', '-g', '-Xlint:-options', '--release', release, '-cp', classpath, '-d', out, ...sources);
  }
  const jar = new JSZip();
  const classes = fs.readdirSync(lib, { recursive: true }).filter((name) => name.endsWith('.class'));
  for (const name of classes.sort()) {
    const options = { date: new Date('2001-01-01T00:00:00Z'), createFolders: false };
    jar.file(name.replaceAll(path.sep, '/'), fs.readFileSync(path.join(lib, name)), options);
  }
  fs.writeFileSync(
    path.join(inputs, 'lib.jar'),
    await jar.generateAsync({ type: 'uint8array', compression: 'DEFLATE' }),
  );
}

function record() {
  fs.cpSync(inputs, scratch, { recursive: true });
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: root, stdio: 'inherit' });
  const cli = (args, env) =>
    execFileSync(process.execPath, [path.join(root, 'dist', 'lancet-inc.cjs'), ...args], { cwd: scratch, env });
  const weave = ['weave', 'app', 'lib.jar', 'hooks', '--out', 'out'];
  const { publicKey, signingKey } = JSON.parse(cli(['cache', 'keygen', '--json']));
  const remote = path.join(scratch, 'remote');
  fs.mkdirSync(path.join(remote, 'entries'), { recursive: true });
  fs.writeFileSync(path.join(remote, 'public-key.txt'), `${publicKey}\n`);
  const pushing = {
    LANCET_INC_REMOTE: pathToFileURL(path.join(remote, 'entries')).href,
    LANCET_INC_REMOTE_SIGNING_KEY: signingKey,
  };
  cli([...weave, '--push', '--cache-dir', 'pushing'], { ...process.env, ...pushing });
  fs.rmSync(path.join(scratch, 'out'), { recursive: true });
  // The second build turns the first one's log into a table, so that the sample has both.
  for (let build = 0; build < 2; build++) cli(weave);
  const cache = path.join(scratch, '.lancet-inc');
  const format = /\d+/.exec(fs.readFileSync(path.join(cache, 'format'), 'latin1'));
  const name = `format-${format}-${execFileSync('git', ['rev-parse', '--short', 'HEAD'], { cwd: root }).toString().trim()}`;
  const isOfThisMachine = (file) => /^(\.gitignore|seal|LOCK|LOG|LOG\.old)$/.test(path.basename(file));
  fs.rmSync(path.join(samples, name), { recursive: true, force: true });
  fs.cpSync(cache, path.join(samples, name), { recursive: true, filter: (file) => !isOfThisMachine(file) });
  fs.cpSync(path.join(scratch, 'out'), path.join(samples, 'outputs', name), { recursive: true });
  fs.cpSync(remote, path.join(samples, 'remotes', name), { recursive: true });
  console.log(`wrote cache-format/samples/${name}`);
}

try {
  if (process.argv.includes('--compile')) await compile();
  record();
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
