/** `lancet-inc woven`: which classes are woven, and with which hooks. Reads only the class files, and no cache. */

import fs from 'node:fs';
import path from 'node:path';
import { isClassEntry } from '../archive/entry-names.ts';
import { forEachPart } from '../archive/merge-parts.ts';
import { UserError } from '../base/diagnostic.ts';
import { ClassFormatError } from '../classfile/bytes.ts';
import { readClassFile } from '../classfile/class-file.ts';
import { toBinaryName } from '../classfile/names.ts';
import { heldHooksOf } from '../weave/held-hooks.ts';
import { print, printJson } from './terminal.ts';

interface WovenEntry {
  /** The class file itself, or the jar or the folder that holds it. */
  readonly file: string;
  readonly class: string;
  readonly hooks: readonly string[];
}

function describe(file: string, entry: string, bytes: Buffer): WovenEntry[] {
  try {
    const parsed = readClassFile(bytes);
    const hooks = heldHooksOf(parsed);
    return hooks ? [{ file, class: toBinaryName(parsed.name), hooks }] : [];
  } catch (error) {
    if (!(error instanceof ClassFormatError)) throw error;
    throw new UserError('damaged-class', `${path.join(file, entry)} is not a valid class file: ${error.message}`);
  }
}

function wovenIn(file: string): WovenEntry[] {
  const isFolder = fs.statSync(file).isDirectory();
  if (!isFolder && file.endsWith('.class')) return describe(file, '', fs.readFileSync(file));
  const files = isFolder ? fs.readdirSync(file, { recursive: true, encoding: 'utf8' }).filter(isClassEntry) : undefined;
  const found: WovenEntry[] = [];
  forEachPart({ path: file, files, edits: new Map() }, [], (part) => {
    for (const entry of part.entries()) {
      const name = entry.header.name.toString();
      if (isClassEntry(name)) found.push(...describe(part.file, name, entry.content()));
    }
  });
  return found;
}

export async function wovenCommand(files: readonly string[], { json }: { json?: boolean }): Promise<number> {
  const classes = files.flatMap(wovenIn);
  if (json) printJson({ classes });
  else if (classes.length === 0) print('No class is woven.');
  else for (const each of classes) print(`${each.class}: ${each.hooks.join(', ') || 'changed by weaving'}`);
  return 0;
}
