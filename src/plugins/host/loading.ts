/** Loads a plug-in's module, and finds out which files that took. */
import { Session } from 'node:inspector';
import Module, { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Plugin } from '../../public/plugin.ts';
import { misuse, notA } from '../problems.ts';
import type { Description, ThreadData } from '../protocol.ts';
import { toSelection } from '../selection.ts';
import { checkText } from '../shapes.ts';

const KINDS = ['transform', 'generate', 'aggregate'] as const;

/**
 * The files of this thread's modules. Node lists only those of CommonJS and JSON, so V8 is asked for the rest: its
 * debugger names every script on being switched on, and until it is switched off those that fail to parse as well.
 */
export async function filesLoadedBy(work: () => Promise<void>): Promise<string[]> {
  const files = new Set<string>();
  const session = new Session();
  const note = ({ params }: { params: { url: string; embedderName?: string } }): void => {
    // `url` may come from a comment in the script.
    const name = params.embedderName || params.url;
    if (name.startsWith('file:')) files.add(fileURLToPath(name));
  };
  session.connect();
  session.on('Debugger.scriptParsed', note).on('Debugger.scriptFailedToParse', note);
  session.post('Debugger.enable');
  session.post('Debugger.setSkipAllPauses', { skip: true });
  await work();
  session.disconnect();
  const all = new Set([...files, ...Object.keys(createRequire(process.execPath).cache)]);
  return [...all].filter((file) => file !== importerFile && path.dirname(file) !== import.meta.dirname);
}

let importerFile: string | undefined;

/** Resolves as an `import()` written in `baseDir` would, and failing that as a `require` would. */
async function importFrom(baseDir: string, specifier: string): Promise<{ default?: unknown }> {
  importerFile = path.join(baseDir, '[config]');
  const importer = new Module(importerFile) as Module & { _compile(source: string, file: string): void };
  importer._compile('module.exports = (specifier) => import(specifier);', importerFile);
  const { resolve } = createRequire(importerFile);
  const importFile = (): Promise<object> => importer.exports(pathToFileURL(resolve(specifier)).href);
  if (path.isAbsolute(specifier)) return importFile();
  return importer.exports(specifier).catch((error: NodeJS.ErrnoException) => {
    if (!['ERR_MODULE_NOT_FOUND', 'ERR_PACKAGE_PATH_NOT_EXPORTED'].includes(error.code ?? '')) throw error;
    return importFile();
  });
}

export async function loadPlugin({ module, baseDir, options }: ThreadData): Promise<Plugin> {
  const { default: exported } = await importFrom(baseDir, module);
  // TypeScript compiles a default export to CommonJS as `exports.default`.
  const factory = (exported as { default?: unknown } | undefined)?.default ?? exported;
  if (typeof factory !== 'function') throw notA('a default export that is a function', factory);
  return factory(options);
}

export function describe(plugin: Plugin): Description {
  if (typeof plugin !== 'object' || plugin === null) throw notA('its function to return a plug-in', plugin);
  const name = checkText(plugin.name, 'a name');
  const kinds = KINDS.filter((kind) => plugin[kind] !== undefined);
  for (const kind of kinds)
    if (typeof plugin[kind] !== 'function') throw notA(`${kind} to be a function`, plugin[kind]);
  if (kinds.length === 0) throw misuse.noCalls();
  const cacheKey = checkText(plugin.cacheKey ?? '', 'cacheKey to be a string', /^/);
  return { name, cacheKey, selection: toSelection(plugin.select), kinds };
}
