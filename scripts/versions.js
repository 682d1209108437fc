// Derives the versions that go into cache keys from the code, so that nobody has to remember to raise one.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { summarizerWasm } from './wasm.js';

const VERSION_LENGTH = 16;

/** Each version covers the code that these modules can reach. */
const ROOTS = {
  weaver: "export { weaveProduct } from './src/pipeline/workers/weave-product.ts';",
  summary: `export { listArchiveShards, listFileShards, openShard } from './src/archive/shards.ts';
    export { summarize } from './src/summary/summarize.ts';
    export { encodeSummary } from './src/cache/objects.ts';`,
  pluginHost: `import './src/plugins/host/main.ts';
    export { encodeResult } from './src/plugins/results.ts';`,
};

function shortHash(parts) {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest('hex').slice(0, VERSION_LENGTH);
}

/** The bundled text has no comments, types, paths or line ends, so it is the same in every checkout of one commit. */
async function versionOf(contents, root) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    minifyWhitespace: true,
    tsconfigRaw: {},
    legalComments: 'none',
    define: { SUMMARIZER_WASM: JSON.stringify((await summarizerWasm(root)).toString('base64')) },
    write: false,
  });
  return shortHash([outputFiles[0].text]);
}

function sourcesOf(root) {
  const names = fs.readdirSync(path.join(root, 'src'), { recursive: true }).filter((name) => /\.(ts|bin)$/.test(name));
  return names.sort().map((name) => fs.readFileSync(path.join(root, 'src', name)));
}

/** `root` is the folder that holds `src`. */
export async function deriveVersions(root) {
  // Compiled here, it is not compiled once for each part.
  await summarizerWasm(root);
  const parts = Object.entries(ROOTS).map(async ([name, contents]) => [name, await versionOf(contents, root)]);
  return { ...Object.fromEntries(await Promise.all(parts)), program: shortHash(sourcesOf(root)) };
}
