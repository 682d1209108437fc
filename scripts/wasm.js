// Compiles src/summary/wasm with AssemblyScript. That takes seconds, so the result is kept under a hash of its sources.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { hookAnnotations, KIND_NAMES } from './hook-annotations.js';

const FOLDER = 'src/summary/wasm';
const SHARED = 'src/summary/known-names.ts';
const FLAGS = ['-O3', '--runtime', 'stub', '--use', 'abort=', '--uncheckedBehavior', 'always'];
/** The pages that the module allocates. Left to grow, its memory would double, and V8 would collect garbage sooner. */
const MEMORY = ['--initialMemory', '280'];

/** AssemblyScript adds the extension to each import itself, and knows no imports of types alone. */
function forAssemblyScript(source) {
  return source.replaceAll(".ts';", "';").replace(/\btype (?=\w+(,| }))/g, '');
}

async function compile(root, sources) {
  const asc = await import('assemblyscript/asc');
  let binary;
  const { error, stderr } = await asc.main([`${FOLDER}/main.ts`, ...FLAGS, ...MEMORY, '--outFile', 'out.wasm'], {
    readFile: (name) => (sources.has(name) ? forAssemblyScript(sources.get(name)) : null),
    writeFile: (_, contents) => {
      binary = contents;
    },
    listFiles: () => [],
  });
  if (error) throw new Error(`${path.join(root, FOLDER)} does not compile:\n${stderr}`);
  return Buffer.from(binary);
}

/** `root` is the folder that holds `src`. */
export async function summarizerWasm(root) {
  const names = [SHARED, ...fs.readdirSync(path.join(root, FOLDER)).map((name) => `${FOLDER}/${name}`)].sort();
  const sources = new Map(names.map((name) => [name, fs.readFileSync(path.join(root, name), 'utf8')]));
  sources.set(KIND_NAMES, `export const HOOK_ANNOTATIONS: string[] = ${JSON.stringify(await hookAnnotations(root))};`);
  const modules = path.join(root, 'node_modules');
  const { version } = JSON.parse(fs.readFileSync(path.join(modules, 'assemblyscript', 'package.json'), 'utf8'));
  const key = createHash('sha256')
    .update(JSON.stringify([version, ...sources]))
    .update(fs.readFileSync(new URL(import.meta.url)));
  const kept = path.join(modules, '.cache', 'lancet-inc', `${key.digest('hex')}.wasm`);
  if (!fs.existsSync(kept)) {
    fs.mkdirSync(path.dirname(kept), { recursive: true });
    fs.writeFileSync(`${kept}.${process.pid}`, await compile(root, sources));
    fs.renameSync(`${kept}.${process.pid}`, kept);
  }
  return fs.readFileSync(kept);
}
