// Writes src/jdk-types.bin from the JDK 25 in JDK25_HOME. Run it again when the format of summaries changes.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { brotliCompressSync, constants } from 'node:zlib';
import { build } from 'esbuild';

const root = path.join(import.meta.dirname, '..');
const { JDK25_HOME } = process.env;
if (!JDK25_HOME) throw new Error('Set JDK25_HOME to the home of a JDK 25.');

const contents = `export { joinParts } from './src/base/encoding.ts';
  export { loadHasher } from './src/base/hashes.ts';
  export { summarizePlainly } from './src/summary/plain-summarizer.ts';`;
const bundled = await build({
  stdin: { contents, resolveDir: root },
  bundle: true,
  platform: 'node',
  format: 'esm',
  write: false,
});
const source = Buffer.from(bundled.outputFiles[0].contents).toString('base64');
const { joinParts, loadHasher, summarizePlainly } = await import(`data:text/javascript;base64,${source}`);
await loadHasher();

const printed = execFileSync(path.join(JDK25_HOME, 'bin', 'java'), [path.join(root, 'scripts', 'JdkStubs.java')], {
  encoding: 'utf8',
  maxBuffer: 2 ** 28,
});
const rows = printed.trim().split(/\r?\n/);
const entries = rows.map((row) => `${row.split(' ')[0]}.class`);
const stubs = rows.map((row) => Buffer.from(row.split(' ')[1], 'base64'));
const { classes, members } = summarizePlainly(entries, stubs);
const compress = (part) => brotliCompressSync(part, { params: { [constants.BROTLI_PARAM_LGWIN]: 23 } });
fs.writeFileSync(
  path.join(root, 'src', 'jdk-types.bin'),
  joinParts([classes, members, joinParts(stubs)].map(compress)),
);
