/** Records the file that each import resolves to. A package.json or a link can change that, with no module changed. */

import Module from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import type { Import } from '../protocol.ts';

type Resolved = readonly [parent: string | undefined, specifier: string, target: string];
type Resolve = (specifier: string, context: { parentURL?: string }, next: NextResolve) => { url: string };
type NextResolve = (specifier: string, context: object) => { url: string };

/** For a Node without `registerHooks`, which runs resolve hooks on a separate thread and takes them as a module. */
const HOOKS_MODULE = `let port;
export const initialize = (data) => { port = data; };
export async function resolve(specifier, context, next) {
  const result = await next(specifier, context);
  port.postMessage([context.parentURL, specifier, result.url]);
  return result;
}`;

const resolved: Resolved[] = [];
const { port1: fromHooks, port2: toHere } = new MessageChannel();

export function trackImports(): void {
  const loader = Module as unknown as {
    _resolveFilename(specifier: string, parent?: { filename?: string }, ...rest: unknown[]): string;
    registerHooks?(hooks: { resolve: Resolve }): void;
  };
  const resolveFile = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (specifier, parent, ...rest) => {
    const file = resolveFile(specifier, parent, ...rest);
    resolved.push([parent?.filename, specifier, file]);
    return file;
  };
  const resolve: Resolve = (specifier, context, next) => {
    const result = next(specifier, context);
    resolved.push([context.parentURL, specifier, result.url]);
    return result;
  };
  if (loader.registerHooks) loader.registerHooks({ resolve });
  else
    Module.register(`data:text/javascript,${encodeURIComponent(HOOKS_MODULE)}`, {
      data: toHere,
      transferList: [toHere],
    });
}

function fileOf(name = ''): string {
  return name.startsWith('file:') ? fileURLToPath(name) : name;
}

function resolvedSoFar(): readonly Resolved[] {
  for (let next = receiveMessageOnPort(fromHooks); next; next = receiveMessageOnPort(fromHooks))
    resolved.push(next.message);
  return resolved;
}

/**
 * Files imported with a query, as in `./flags.json?fresh`. Such JSON is not in `require.cache`, and may be read on the
 * resolve hooks' thread, so only its import reveals it.
 */
export function filesImportedWithQuery(): string[] {
  return resolvedSoFar().flatMap(([, , target]) => (/^file:.*[?#]/s.test(target) ? fileOf(target) : []));
}

/** The imports between files so far. A query plays no part in choosing the file. */
export function importsSoFar(): Import[] {
  return resolvedSoFar()
    .map(
      ([parent, specifier, target]): Import => [fileOf(parent), fileOf(specifier).replace(/\?.*/s, ''), fileOf(target)],
    )
    .filter(([parent, , target]) => path.isAbsolute(parent) && path.isAbsolute(target));
}
