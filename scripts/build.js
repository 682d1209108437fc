// Bundles src/ into dist/: one file loads in a fraction of the time that hundreds of modules take.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';

process.chdir(path.join(import.meta.dirname, '..'));

function digestOfSources() {
  const hash = createHash('sha256');
  const files = fs.readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'));
  for (const name of files.sort()) hash.update(fs.readFileSync(path.join('src', name)));
  return hash.digest('hex');
}

/** LevelDB's native part stays in its package. package.json pins that to the version whose JavaScript is bundled. */
const nativeLevel = {
  name: 'native-level',
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/binding$/ }, () => ({ path: 'classic-level/binding.js', external: true }));
  },
};

fs.rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: { 'lancet-inc': 'src/cli/main.ts', worker: 'src/build/tasks/worker.ts', index: 'src/index.ts' },
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  platform: 'node',
  target: 'node20',
  supported: { 'dynamic-import': false },
  external: ['jszip', 'undici'],
  plugins: [nativeLevel],
  banner: { js: '#!/usr/bin/env node' },
  define: { 'import.meta.dirname': '__dirname', PROGRAM_DIGEST: JSON.stringify(digestOfSources()) },
  logLevel: 'warning',
});

if (process.argv.includes('--types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--noCheck', '--rootDir', 'src'];
  execFileSync(process.execPath, [tsc, ...flags, '--outDir', 'dist/types'], { stdio: 'inherit' });
}
