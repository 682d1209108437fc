import { type Diagnostic, UserError } from '../base/diagnostic.ts';
import type { SharedPackage } from './contract.ts';

const FETCH_AGAIN = 'Download or build it again.';
const NAMES_LISTED = 5;

const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a directory',
  ELOOP: 'its symbolic links form a loop',
};

/** Replaces control characters, so that an entry's name cannot send commands to the terminal. */
function shown(name: string): string {
  return name.replace(/\p{Cc}/gu, '?');
}

function amount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

function listed(names: readonly string[]): string {
  const rest = names.length > NAMES_LISTED ? ` and ${amount(names.length - NAMES_LISTED)} more` : '';
  return shown(names.slice(0, NAMES_LISTED).join(', ')) + rest;
}

export function unreadable(file: string, error: unknown): UserError {
  const { code = '', message } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT' || code === 'ENOTDIR') return new UserError('missing-input', `${file} does not exist.`);
  return new UserError('unreadable-input', `${file} cannot be read: ${SYSTEM_CAUSES[code] ?? message}.`);
}

export function notRegularFile(file: string): UserError {
  return new UserError('unreadable-input', `${file} cannot be read: it is not a regular file.`);
}

/** Describes a file that has no zip directory, judging by its first bytes. */
export function notAnArchive(file: string, head: Buffer): UserError {
  const text = head.toString('latin1');
  const because = (cause: string) => new UserError('not-an-archive', `${file} is not a jar: ${cause}`);
  if (text === '') return because(`the file is empty (0 bytes). ${FETCH_AGAIN}`);
  if (text.startsWith('PK') || text.includes('PK\x03\x04') || text.startsWith('#!')) return cutOff(file);
  if (text.startsWith('version https://git-lfs')) return because('it is a Git LFS pointer. Run `git lfs pull`.');
  if (/<(!doctype html|html|head|body)\b/i.test(text)) {
    return because('it is an HTML page, probably the error page of a failed download. Download it again.');
  }
  if (text.startsWith('\xca\xfe\xba\xbe')) return because('it is a class file. Give the root of its class directory.');
  return because('it has no zip directory.');
}

export function cutOff(file: string): UserError {
  return new UserError('cut-off-archive', `${file} is cut off: its end is missing or damaged. ${FETCH_AGAIN}`);
}

export function damagedArchive(file: string, cause: string): UserError {
  return new UserError('damaged-archive', `${file} is damaged: ${shown(cause)}. ${FETCH_AGAIN}`);
}

const ENTRY_FAULTS = {
  overlap: 'overlaps another entry or the zip directory',
  header: 'is not where the zip directory says',
  zip64: 'lacks its zip64 sizes',
  deflate: 'cannot be inflated',
  size: 'does not have its stated size',
  crc: 'fails its CRC check',
  name: 'has a name that is not UTF-8',
} as const;

export function damagedEntry(file: string, entry: string, fault: keyof typeof ENTRY_FAULTS): UserError {
  return damagedArchive(file, `the entry ${entry} ${ENTRY_FAULTS[fault]}`);
}

export function damagedDirectory(file: string): UserError {
  return damagedArchive(file, 'its directory of entries is malformed');
}

function unsupported(file: string, cause: string): UserError {
  return new UserError('unsupported-archive', `${file} cannot be used: ${shown(cause)}`);
}

export function encryptedEntry(file: string, entry: string): UserError {
  return unsupported(file, `the entry ${entry} is encrypted. Pack it again without a password.`);
}

export function unknownMethod(file: string, entry: string, method: number): UserError {
  return unsupported(file, `the entry ${entry} has compression method ${method}. Pack it again, stored or deflated.`);
}

export function unknownImage(file: string): UserError {
  return unsupported(file, 'it is not a JDK runtime image of a known version. Give the files in jmods instead.');
}

export function unknownImageCompression(file: string): UserError {
  return unsupported(file, 'jlink compressed it by sharing strings (--compress=1). Give the home of a full JDK.');
}

export function jmodAsInput(file: string): UserError {
  return unsupported(file, 'a jmod cannot be woven. Put it on --classpath.');
}

export function irregularAarEntry(file: string, entry: string): UserError {
  return unsupported(file, `the entry ${entry} of this AAR is not named by a plain relative path in UTF-8.`);
}

function overLimit(file: string, cause: string): UserError {
  return new UserError('archive-limit', `${file} is refused: ${shown(cause)}.`);
}

export function tooManyEntries(file: string, limit: number): UserError {
  return overLimit(file, `it has more entries than the limit of ${amount(limit)}`);
}

export function entryTooLarge(file: string, what: string, size: number, limit: number): UserError {
  return overLimit(file, `${what} takes ${amount(size)} bytes, and the limit is ${amount(limit)}`);
}

export function inflatesTooFar(file: string, what: string, stored: number, size: number, limit: number): UserError {
  const growth = `from ${amount(stored)} to ${amount(size)} bytes`;
  return overLimit(file, `${what} would inflate ${growth}, and the limit is a ratio of ${limit} to 1`);
}

export function signatureDropped(file: string, reason: 'woven' | 'merged' | SharedPackage): Diagnostic {
  const cause = typeof reason === 'string' ? SIGNATURE_CAUSES[reason] : sharesPackage(reason);
  const message = `${shown(file)} loses its signature, because ${cause}. Sign the output if it needs one.`;
  const code = typeof reason === 'string' ? 'signature-dropped' : 'signature-dropped-with-package';
  return { severity: 'notice', code, message };
}

const SIGNATURE_CAUSES = { woven: 'weaving changes its classes', merged: 'it is merged into one jar' } as const;
export const SIGNATURE_CODES: readonly string[] = ['signature-dropped', 'signature-dropped-with-package'];

function showPackage(folder: string): string {
  return folder === '' ? 'the unnamed package' : `the package ${shown(folder.slice(0, -1).replaceAll('/', '.'))}`;
}

function sharesPackage({ jar, folder }: SharedPackage): string {
  return `it shares ${showPackage(folder)} with ${shown(jar)}, which is no longer signed, and the JVM refuses a partly signed package`;
}

export function signedOnClasspath(file: string, { jar, folder }: SharedPackage): UserError {
  const message =
    `${file} would lose its signature, but shares ${showPackage(folder)} with ${jar}, which is signed and on the class path. ` +
    'One class loader cannot load both. Make that jar an input too, so that it loses its signature as well, ' +
    'or keep the signature: write to --out, and leave the signed classes unwoven with --exclude or @Within.';
  return new UserError('partly-signed-package', message);
}

export function unpackedLibrariesLeftAlone(folder: string, names: readonly string[]): Diagnostic {
  const message =
    `${folder} holds ${listed(names)}, whose classes are not woven, since the jars in a directory are only copied. ` +
    'Weave the packed archive, or give its classes folder and each of these jars as inputs.';
  return { severity: 'notice', code: 'nested-jar-not-woven', message };
}

export function hooksInOtherApplication(file: string, holder: string): UserError {
  const message =
    `${file} lacks classes that hooks need, and they lie in ${holder}, which is an application of its own. ` +
    'Weave the two apart, or give those classes as an input before both.';
  return new UserError('hooks-outside-archive', message);
}

export function nestedJarsLeftAlone(file: string, names: readonly string[]): Diagnostic {
  const message =
    `${file} holds ${listed(names)}, whose classes are not woven. Only the libraries of a Spring Boot jar, a WAR or ` +
    'an AAR are woven in place. If hooks should reach these, weave them before they are packed.';
  return { severity: 'notice', code: 'nested-jar-not-woven', message };
}

export function launcherLeftAlone(file: string, folder: string, names: readonly string[]): Diagnostic {
  const message =
    `${file} has classes outside ${folder}: ${listed(names)}. ` +
    "They are not woven, since their class loader cannot see the application's hooks.";
  return { severity: 'notice', code: 'launcher-not-woven', message };
}

export function resourcesClash(winner: string, loser: string, names: readonly string[]): Diagnostic {
  const message =
    `${winner} and ${loser} differ in ${listed(names)}. The merged jar takes the copy in ${winner}. ` +
    `To settle it, give --merge "${shown(names[0] ?? '')}=first", or last, join or drop.`;
  return { severity: 'warning', code: 'resource-clash', message };
}

export function idleMergeRule(pattern: string): Diagnostic {
  const message = `the merge pattern ${pattern} applies to no resource. A pattern matches a whole name, such as META-INF/*.xml.`;
  return { severity: 'notice', code: 'idle-merge-rule', message };
}

export function mainClassNotTaken(file: string, mainClass: string): Diagnostic {
  const message =
    `the merged jar has no main class. ${file} names ${shown(mainClass)}, but is not the first input, so it counts ` +
    'as a library. If the jar is to be run, choose a class with --main-class.';
  return { severity: 'notice', code: 'no-main-class', message };
}

export function unknownMainClass(mainClass: string): UserError {
  const remedy = 'Give its full name with dots, such as com.shop.Main, or com.shop.MainKt for a Kotlin file.';
  return new UserError('unknown-main-class', `the main class ${shown(mainClass)} is in none of the inputs. ${remedy}`);
}

export function inertVersionsDropped(file: string, names: readonly string[]): Diagnostic {
  const message =
    `${file} is not marked Multi-Release, so the JVM ignores its ${listed(names)}. ` +
    'The merged jar is marked, and leaves that out.';
  return { severity: 'notice', code: 'versions-dropped', message };
}
