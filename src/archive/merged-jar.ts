/** Writes all inputs into one archive, for `--out-jar`. docs/inputs.md has the rules. */
import type { Diagnostic } from '../base/diagnostic.ts';
import { archiveKind, classPathNames, type ServerRoot } from './archive-kind.ts';
import { type ByteSink, writeToFile, writeToMemory } from './byte-sink.ts';
import { withFile } from './byte-source.ts';
import type { MergeSource, WriteResult } from './contract.ts';
import { hookSuppliers } from './hook-suppliers.ts';
import { isMultiRelease, MANIFEST_NAME, Manifest } from './manifest.ts';
import { forEachPart } from './merge-parts.ts';
import type { MergeSettings } from './merge-rules.ts';
import { MergeWriter } from './merge-writer.ts';
import { type ManifestPart, mergeManifests } from './merged-manifest.ts';
import { MERGED_COMMENT } from './own-jar.ts';
import { hooksInOtherApplication, nestedJarsLeftAlone, unknownMainClass } from './problems.ts';
import { rewriteZip } from './rewrite-zip.ts';
import { describeUnwoven, nestedArchivesAmong, serverEdits, withIndexes } from './server-archive.ts';
import { packagesOf } from './signed-jars.ts';
import { copyMode, writeArchive } from './write-archive.ts';
import { MAX_U16 } from './zip-format.ts';
import { mayHaveName, readEntry, readZip, type Zip } from './zip-reader.ts';

export async function writeMergedJar(
  sources: readonly MergeSource[],
  output: string,
  settings: MergeSettings = {},
): Promise<WriteResult> {
  if (settings.mainClass !== undefined) requireClass(sources, settings.mainClass);
  const [server, ...moreServers] = sources.flatMap((source) => {
    const root = serverRootOf(source);
    return root ? [{ source, root }] : [];
  });
  if (!server || moreServers.length > 0)
    return { diagnostics: writeToFile(output, (sink) => merge(sources, settings, sink)) };
  const { source, root } = server;
  const others = sources.filter((other) => other !== source);
  return writeServer(source, root, others, output, settings, MERGED_COMMENT);
}

/** Writes one input's own output. A Spring Boot jar or a WAR also gets what its hooks need from the other inputs. */
export async function writeWithHooks(
  source: MergeSource,
  others: readonly MergeSource[],
  hookClasses: readonly string[],
  output: string,
): Promise<WriteResult> {
  const root = serverRootOf(source);
  const suppliers = root ? hookSuppliers(source, others, hookClasses) : [];
  if (!root || suppliers.length === 0) return writeArchive(source.path, output, source.edits);
  const application = suppliers.find(serverRootOf);
  if (application) throw hooksInOtherApplication(source.path, application.path);
  return writeServer(source, root, suppliers, output, {}, Buffer.alloc(0));
}

/** `comment` is added to the archive's own. */
function writeServer(
  source: MergeSource,
  root: ServerRoot,
  others: readonly MergeSource[],
  output: string,
  settings: MergeSettings,
  comment: Buffer,
): WriteResult {
  const diagnostics = withFile(source.path, (file) => {
    const zip = readZip(file);
    const commented = { ...zip, comment: Buffer.concat([zip.comment, comment]).subarray(-MAX_U16) };
    return writeToFile(output, (sink) => mergeIntoServer(commented, root, source, others, settings, sink));
  });
  copyMode(source.path, output);
  return { diagnostics };
}

function requireClass(sources: readonly MergeSource[], mainClass: string): void {
  const entry = `${mainClass.replaceAll('.', '/')}.class`;
  const holds = ({ path, files, edits }: MergeSource): boolean =>
    edits.has(entry) || (files ?? classPathNames(path)).includes(entry);
  if (mainClass.includes('/') || !sources.some(holds)) throw unknownMainClass(mainClass);
}

function serverRootOf({ path, files }: MergeSource): ServerRoot | undefined {
  if (files) return undefined;
  const kind = withFile(path, (file) => (mayHaveName(file, /(BOOT|WEB)-INF\//) ? archiveKind(readZip(file)) : 'jar'));
  return kind === 'BOOT-INF' || kind === 'WEB-INF' ? kind : undefined;
}

function merge(sources: readonly MergeSource[], { mainClass, rules }: MergeSettings, sink: ByteSink): Diagnostic[] {
  const parts: ManifestPart[] = [];
  const notices: Diagnostic[] = [];
  const program = programOf(sources);
  for (const source of sources) {
    forEachPart(source, [], (part) => {
      const names = part.names();
      const isProgram = program.includes(source);
      parts.push({ file: part.file, manifest: part.manifest(), isProgram, packages: packagesOf(names) });
      const nested = source.files ? [] : nestedArchivesAmong(names);
      if (nested.length > 0 && !serverRootOf(source)) notices.push(nestedJarsLeftAlone(part.file, nested));
    });
  }
  const { manifest, diagnostics } = mergeManifests(parts, mainClass);
  const anyMultiRelease = isMultiRelease(manifest);
  const jar = new MergeWriter(sink, manifest, rules);
  for (const source of sources) {
    forEachPart(source, notices, (part) => {
      if (!anyMultiRelease) jar.add(part, 'ignored');
      else jar.add(part, isMultiRelease(part.manifest()) ? 'active' : 'wrongly-activated');
    });
  }
  jar.finish();
  return [...diagnostics, ...jar.diagnostics, ...notices];
}

/**
 * The inputs that are the program itself. That is the first input with more than hooks. If it is a directory, the other
 * directories count too, since build tools keep a program's classes and its resources apart.
 */
function programOf(sources: readonly MergeSource[]): MergeSource[] {
  const first = sources.find(({ holdsOnlyHooks }) => !holdsOnlyHooks) ?? sources[0];
  return sources.filter((source) => source === first || (first?.files && source.files));
}

/**
 * If one input is a Spring Boot jar or a WAR, the other inputs are merged into a new jar in its `lib` folder, where its
 * class loader finds them.
 */
function mergeIntoServer(
  zip: Zip,
  root: ServerRoot,
  source: MergeSource,
  others: readonly MergeSource[],
  { mainClass, rules }: MergeSettings,
  sink: ByteSink,
): Diagnostic[] {
  const diagnostics = describeUnwoven(zip, root);
  const edits = new Map(serverEdits(zip, root, source.edits, diagnostics));
  if (others.length > 0) {
    let name = `${root}/lib/lancet-inc-merged.jar`;
    for (let number = 2; zip.index.find(name) !== undefined; number++)
      name = `${root}/lib/lancet-inc-merged-${number}.jar`;
    const isRelevant = ({ code }: Diagnostic): boolean => code !== 'no-main-class';
    edits.set(name, () =>
      writeToMemory((jar) => diagnostics.push(...merge(others, { rules }, jar).filter(isRelevant))),
    );
  }
  if (mainClass !== undefined) {
    const entry = zip.index.find(MANIFEST_NAME);
    const manifest = entry === undefined ? Manifest.mainSectionOf() : new Manifest(readEntry(zip, entry));
    // The Main-Class of a Spring Boot jar is its launcher, which starts the Start-Class.
    manifest.set(undefined, manifest.get(undefined, 'Start-Class') ? 'Start-Class' : 'Main-Class', mainClass);
    edits.set(MANIFEST_NAME, () => manifest.toBytes());
  }
  const ofOuter = rewriteZip(zip, withIndexes(zip, root, edits), sink);
  return [...diagnostics, ...ofOuter];
}
