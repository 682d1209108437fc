// Builds dist/ for npm, which runs this when it packs the package or installs it from a clone or a git URL.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fs.realpathSync(fileURLToPath(new URL('..', import.meta.url)));
const { env } = process;

function node(...args) {
  // `npm pack` prints the tarball's name on standard output, and scripts read it from there.
  execFileSync(process.execPath, args, { cwd: root, stdio: ['ignore', process.stderr, process.stderr] });
}

/** npm installs no dependencies for a folder that it only links, and `--global` and `--omit` reach this script too. */
function ensureBuildTools() {
  if (['assemblyscript', 'esbuild', 'typescript'].every((name) => fs.existsSync(path.join(root, 'node_modules', name))))
    return;
  const here = ['--global=false', '--location=project', `--prefix=${root}`, '--dry-run=false'];
  node(env.npm_execpath, 'ci', ...here, '--include=dev', '--include=optional', '--ignore-scripts');
}

/**
 * To install from a git URL, npm runs `npm install` in a temporary clone, then packs the clone and unpacks it in its
 * final place. Under `--global` the inner install is global too, and turns that place into a link to the clone, which
 * npm is about to delete. This puts the empty folder back. The inner install also removes any dependencies that npm
 * had put there, which is why package.json bundles them.
 */
function undoLinkToTemporaryClone() {
  const isInnerInstall = env._PACOTE_NO_PREPARE_ !== undefined;
  if (isInnerInstall || !path.basename(root).startsWith('git-clone') || !env.npm_config_global_prefix) return;
  const lib = process.platform === 'win32' ? '' : 'lib';
  const installed = path.join(env.npm_config_global_prefix, lib, 'node_modules', 'lancet-inc');
  if (!fs.existsSync(installed) || fs.realpathSync(installed) !== root) return;
  fs.unlinkSync(installed);
  fs.mkdirSync(installed);
}

ensureBuildTools();
node('scripts/build.js', '--types');
// npm makes the command executable only when it creates the link to it, and the inner install has done that already.
fs.chmodSync(path.join(root, 'dist/lancet-inc.cjs'), 0o755);
undoLinkToTemporaryClone();
