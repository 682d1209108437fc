// Bundles src/ into dist/: one file loads in a fraction of the time that hundreds of modules take.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';
import { commonOptions, lazyBuiltins, nativeLevel, uncopiedBuiltins } from './bundler-plugins.js';

process.chdir(path.join(import.meta.dirname, '..'));

const common = await commonOptions(process.cwd());

fs.rmSync('dist', { recursive: true, force: true });
await build({
  ...common,
  entryPoints: ['src/launch/bundle.ts'],
  outfile: 'dist/bundle.js',
  banner: { js: '(function (module, require, __dirname, BUNDLE_EDIT) {' },
  footer: { js: '})' },
  minifySyntax: true,
  plugins: [nativeLevel, lazyBuiltins, uncopiedBuiltins],
});

// The bundle is read as Latin-1, which is quicker than UTF-8. esbuild escapes strings, but not regexes.
const escapeUnit = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
const bundle = fs.readFileSync('dist/bundle.js', 'utf8').replace(/[\x80-\uffff]/g, escapeUnit);
fs.writeFileSync('dist/bundle.js', bundle);

const define = { ...common.define, BUNDLE_DIGEST: JSON.stringify(createHash('sha256').update(bundle).digest('hex')) };
await Promise.all([
  build({
    ...common,
    define,
    entryPoints: {
      'lancet-inc': 'src/launch/cli.ts',
      resident: 'src/launch/resident.ts',
      worker: 'src/launch/worker.ts',
      index: 'src/index.ts',
    },
    outdir: 'dist',
    outExtension: { '.js': '.cjs' },
    banner: { js: '#!/usr/bin/env node' },
    plugins: [nativeLevel],
  }),
  build({
    entryPoints: ['main.ts', 'style.css'].map((name) => ({
      in: `src/explain/report/page/${name}`,
      out: 'report-page',
    })),
    outdir: 'dist',
    bundle: true,
    minify: true,
    target: 'es2023',
  }),
  build({ ...common, entryPoints: ['src/plugins/host/main.ts'], outfile: 'dist/plugin-host.cjs' }),
  build({ ...common, define, entryPoints: ['src/launch/load-bundle.ts'], outfile: 'dist/load-bundle.cjs' }),
]);
fs.copyFileSync('src/jdk-types.bin', 'dist/jdk-types.bin');
// A global install from a clone links to this file.
fs.chmodSync('dist/lancet-inc.cjs', 0o755);
execFileSync(process.execPath, ['scripts/warm-up.js'], { stdio: 'pipe' });
fs.accessSync('dist/bundle.bytecode');
fs.rmSync('dist/load-bundle.cjs');

// The public files state all their types, so each is converted alone. That takes a tenth of the time that tsc does.
if (process.argv.includes('--types')) {
  const { transpileDeclaration } = createRequire(import.meta.url)('typescript');
  fs.mkdirSync('dist/types/public', { recursive: true });
  for (const fileName of ['index.ts', ...fs.readdirSync('src/public').map((name) => `public/${name}`)]) {
    const source = fs.readFileSync(path.join('src', fileName), 'utf8');
    const { outputText, diagnostics } = transpileDeclaration(source, { fileName, reportDiagnostics: true });
    if (diagnostics.length > 0) throw new Error(`src/${fileName}: ${diagnostics[0].messageText}`);
    fs.writeFileSync(path.join('dist/types', fileName.replace(/\.ts$/, '.d.ts')), outputText);
  }
}
