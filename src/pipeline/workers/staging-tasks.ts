/** Writes outputs under temporary names. A staged file that equals the existing output is not renamed into place. */

import fs from 'node:fs';
import path from 'node:path';
import type { EntryEdits, WriteResult } from '../../archive/contract.ts';
import type { MergeSettings } from '../../archive/merge-rules.ts';
import type { Unsigning } from '../../archive/signed-jars.ts';
import { at } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { productFile } from '../../cache/objects.ts';
import { type Location, PackReader } from '../../cache/pack-file.ts';
import { unreadable } from '../../files/problems.ts';
import { fileIn, sameFiles } from '../../files/scanning.ts';

export type LocatedEdit = readonly [entry: string, location: Location, part: number];

export interface Staged {
  /** The files that differ from the present output. An archive has the name ''. */
  readonly names: readonly string[];
  readonly diagnostics: readonly Diagnostic[];
}

interface Places {
  readonly output: string;
  readonly staging: string;
}

export interface MergeInput {
  readonly path: string;
  readonly files: readonly string[] | undefined;
  readonly edits: readonly LocatedEdit[];
  readonly holdsOnlyHooks: boolean;
}

async function withEdits<Result>(
  work: (load: (edits: readonly LocatedEdit[]) => EntryEdits) => Promise<Result> | Result,
): Promise<Result> {
  const reader = new PackReader();
  try {
    return await work(
      (edits) =>
        new Map(edits.map(([entry, location, part]) => [entry, () => productFile(reader.read(location), part)])),
    );
  } finally {
    reader.close();
  }
}

function stagedArchive({ output, staging }: Places, { diagnostics }: WriteResult): Staged {
  return { names: sameFiles(staging, output) ? [] : [''], diagnostics };
}

export async function stageArchive(
  job: Places & { input: string; edits: readonly LocatedEdit[]; unsigning?: Unsigning },
): Promise<Staged> {
  const { writeArchive } = await import('../../archive/write-archive.ts');
  return stagedArchive(
    job,
    await withEdits((load) => writeArchive(job.input, job.staging, load(job.edits), job.unsigning)),
  );
}

export async function stagePatch(job: Places & { edits: readonly LocatedEdit[] }): Promise<Staged> {
  const { patchJar } = await import('../../archive/write-archive.ts');
  return stagedArchive(job, await withEdits((load) => patchJar(job.output, job.staging, load(job.edits))));
}

export async function stageChanges(job: Places & { edits: readonly LocatedEdit[] }): Promise<Staged> {
  const { writeNewJar } = await import('../../archive/new-jar.ts');
  await withEdits((load) => writeNewJar(job.staging, load(job.edits)));
  return stagedArchive(job, { diagnostics: [] });
}

export async function stageMerged(
  job: Places & { inputs: readonly MergeInput[]; settings?: MergeSettings },
): Promise<Staged> {
  const { writeMergedJar } = await import('../../archive/merged-jar.ts');
  const merge = (load: (edits: readonly LocatedEdit[]) => EntryEdits): Promise<WriteResult> =>
    writeMergedJar(
      job.inputs.map((input) => ({ ...input, edits: load(input.edits) })),
      job.staging,
      job.settings,
    );
  return stagedArchive(job, await withEdits(merge));
}

/** The first of the inputs is the Spring Boot jar or the WAR. */
export async function stageServer(
  job: Places & { inputs: readonly MergeInput[]; hookClasses: readonly string[] },
): Promise<Staged> {
  const { writeWithHooks } = await import('../../archive/merged-jar.ts');
  const write = (load: (edits: readonly LocatedEdit[]) => EntryEdits): Promise<WriteResult> => {
    const inputs = job.inputs.map((input) => ({ ...input, edits: load(input.edits) }));
    return writeWithHooks(at(inputs, 0), inputs.slice(1), job.hookClasses, job.staging);
  };
  return stagedArchive(job, await withEdits(write));
}

export interface FilesJob {
  readonly input: string;
  readonly output: string;
  readonly names: readonly string[];
  /** Where to write each of them. */
  readonly staged: readonly string[];
  /** Those of `names` that the output has. */
  readonly present: readonly string[];
  readonly edits: readonly LocatedEdit[];
}

const OWNER_WRITES = 0o200;

function copyInput(source: string, staged: string): void {
  try {
    if (source.endsWith('.class')) fs.writeFileSync(staged, fs.readFileSync(source));
    else {
      fs.copyFileSync(source, staged, fs.constants.COPYFILE_FICLONE);
      fs.chmodSync(staged, fs.statSync(staged).mode | OWNER_WRITES);
    }
  } catch (error) {
    // A failed copy does not say which of its two files is at fault.
    try {
      fs.accessSync(source, fs.constants.R_OK);
    } catch (cause) {
      throw unreadable(source, cause);
    }
    throw error;
  }
}

export function stageFiles(job: FilesJob): Promise<Staged> {
  return withEdits((load) => {
    const [edits, present, made] = [load(job.edits), new Set(job.present), new Set<string>()];
    const names = job.names.filter((name, position) => {
      const staged = at(job.staged, position);
      const directory = path.dirname(staged);
      if (!made.has(directory)) fs.mkdirSync(directory, { recursive: true });
      made.add(directory);
      const source = fileIn(job.input, name);
      const content = edits.get(name)?.();
      if (content) fs.writeFileSync(staged, content);
      else copyInput(source, staged);
      return !(present.has(name) && sameFiles(staged, fileIn(job.output, name)));
    });
    return { names, diagnostics: [] };
  });
}
