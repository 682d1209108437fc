/** Loads a plug-in's module, and records every file that is loaded with it. */

import fs from 'node:fs';
import { Session } from 'node:inspector';
import Module, { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Plugin } from '../../public/plugin.ts';
import { misuse, notA } from '../problems.ts';
import { checkText, type Description, type ThreadData, toSelection } from '../protocol.ts';
import { filesImportedWithQuery } from './imports.ts';

const KINDS = ['transform', 'generate', 'aggregate'] as const;

/** Every file that this thread has loaded as a module, even if a plug-in has since deleted it from `require.cache`. */
const loadedFiles = new Set<string>();

let unparsedFile: string | undefined;

/** Kept in a module variable, since an inspector session stops reporting once it is garbage-collected. */
const session = new Session();

/** Notes CommonJS modules, JSON files and native add-ons from now on, as Node loads them. */
export function trackModules(): void {
  const loader = Module as unknown as { _cache: Record<string, unknown> };
  // Node adds a module to the cache before it reads the file, so one that fails to parse is noted too.
  loader._cache = new Proxy(loader._cache, {
    set(cache, file, module) {
      if (typeof file === 'string' && path.isAbsolute(file)) loadedFiles.add(file);
      return Reflect.set(cache, file, module);
    },
  });
  // When `require` loads an ES module, Node 20 runs no resolve hooks for that module's imports. A JSON import with a
  // query, such as `./a.json?x`, can then be seen only in these two functions of `fs`.
  for (const [owner, name] of [
    [fs.promises, 'readFile'],
    [fs, 'readFileSync'],
  ] as const) {
    const read = Reflect.get(owner, name) as (file: unknown, ...rest: unknown[]) => unknown;
    Reflect.set(owner, name, (file: unknown, ...rest: unknown[]) => {
      if (file instanceof URL && (file.search || file.hash)) loadedFiles.add(fileURLToPath(file));
      return read(file, ...rest);
    });
  }
}

/**
 * Records ES modules from now on. Node keeps no list of them, but V8's debugger reports every script, even one that
 * fails to parse. The debugger stays on, since enabling it takes longer than most calls of a plug-in.
 */
export function trackScripts(): void {
  const note = ({ params }: { params: { url: string; embedderName?: string } }): void => {
    // `embedderName` is preferred, since a script can set its own `url` with a `sourceURL` comment.
    const name = params.embedderName || params.url;
    if (name.startsWith('file:')) loadedFiles.add(fileURLToPath(name));
  };
  session.connect();
  session.on('Debugger.scriptParsed', note).on('Debugger.scriptFailedToParse', (event) => {
    note(event);
    if (event.params.url.startsWith('file:')) unparsedFile = fileURLToPath(event.params.url);
  });
  session.post('Debugger.enable');
  session.post('Debugger.setSkipAllPauses', { skip: true });
}

export function filesLoaded(): string[] {
  for (const file of filesImportedWithQuery()) loadedFiles.add(file);
  return [...loadedFiles].filter((file) => file !== importerFile && path.dirname(file) !== import.meta.dirname);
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

/** A syntax error in an ES module has no file and line. `node --check` prints them, and that is added to the stack. */
async function throwWithPlace(error: unknown): Promise<never> {
  if (error instanceof SyntaxError && unparsedFile !== undefined) {
    const { spawnSync } = await import('node:child_process');
    const { stderr } = spawnSync(process.execPath, ['--check', unparsedFile], { encoding: 'utf8' });
    error.stack = `${stderr}\n${error.stack}`;
  }
  throw error;
}

export async function loadPlugin({ module, baseDir, options }: ThreadData): Promise<Plugin> {
  const { default: exported } = await importFrom(baseDir, module).catch(throwWithPlace);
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
