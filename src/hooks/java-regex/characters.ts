// The parts of a Java regex that match one character. Each becomes a class operand for the `v` flag.

import { readProperty, shorthandSet } from './properties.ts';
import { codeOf, RegexError, type RegexReader, untranslatable } from './reader.ts';

const MAX_CODE_POINT = 0x10ffff;
/** No later plane has letters with case. */
const LAST_CASED = 0x1ffff;
const LAST_ASCII = 0x7f;
const CONTROL_BIT = 0x40;
const CONTROL_ESCAPES: Readonly<Record<string, string>> = { a: '\x07', e: '\x1b', f: '\f', n: '\n', r: '\r', t: '\t' };

function spell(code: number): string {
  const character = String.fromCodePoint(code);
  return /\w/.test(character) ? character : `\\u{${code.toString(16)}}`;
}

/** `Character.toUpperCase`, which never turns one character into several. */
function upper(code: number): number {
  const mapped = [...String.fromCodePoint(code).toUpperCase()];
  return mapped.length === 1 ? codeOf(mapped.join('')) : code;
}

function fold(code: number): number {
  return codeOf(String.fromCodePoint(upper(code)).toLowerCase());
}

let casedCodes: number[] | undefined;

/** The characters that `(?i)` makes equal to some other. JavaScript's `i` flag cannot serve: it is all or nothing. */
function caseVariants(reader: RegexReader): number[] {
  if (!reader.has('i')) return [];
  const upTo = (last: number): number[] =>
    Array.from({ length: last + 1 }, (_, code) => code).filter((code) => /\p{CWCM}/u.test(String.fromCodePoint(code)));
  if (!reader.has('u')) return upTo(LAST_ASCII);
  casedCodes ??= upTo(LAST_CASED);
  return casedCodes;
}

export function literal(reader: RegexReader, code: number): string {
  const variants = caseVariants(reader);
  if (!variants.includes(code)) return spell(code);
  const folded = fold(code);
  const equal = variants.filter((other) => fold(other) === folded);
  return `[${equal.map(spell).join('')}]`;
}

function range(reader: RegexReader, first: number, last: number): string {
  const holds = (code: number): boolean => first <= code && code <= last;
  const others = caseVariants(reader).filter((code) => !holds(code) && (holds(upper(code)) || holds(fold(code))));
  return `[${spell(first)}-${spell(last)}${others.map(spell).join('')}]`;
}

function readUtf16Escape(reader: RegexReader): number {
  const [escaped] = reader.expect(
    /^(?:[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}|[\da-fA-F]{4})/,
    '\\u needs four hexadecimal digits',
  );
  return codeOf(String.fromCharCode(...escaped.split('\\u').map((unit) => Number.parseInt(unit, 16))));
}

function readHexEscape(reader: RegexReader): number {
  const [, short, long] = reader.expect(/^(?:([\da-f]{2})|\{([\da-f]+)\})/i, '\\x needs two hexadecimal digits');
  const code = Number.parseInt(short ?? long ?? '', 16);
  if (code > MAX_CODE_POINT) throw new RegexError(`\\x{${long}} is beyond Unicode`);
  return code;
}

/** Reads the rest of an escape that began with a backslash and `letter`: a code point, or a set. */
export function readEscape(reader: RegexReader, letter: string): number | string {
  const set = shorthandSet(letter.toLowerCase(), reader.has('U'));
  if (set) return letter === letter.toLowerCase() ? set : `[^${set}]`;
  switch (letter) {
    case '':
      throw new RegexError('the pattern ends with a backslash');
    case 'p':
      return readProperty(reader);
    case 'P':
      return `[^${readProperty(reader)}]`;
    case '0':
      return Number.parseInt(reader.expect(/^(?:[0-3][0-7]{2}|[0-7]{1,2})/, '\\0 needs octal digits')[0], 8);
    case 'x':
      return readHexEscape(reader);
    case 'u':
      return readUtf16Escape(reader);
    case 'c':
      return codeOf(reader.expect(/^./su, '\\c needs a character')[0]) ^ CONTROL_BIT;
    case 'N':
      throw untranslatable('a character given by name, \\N{...},');
  }
  const control = CONTROL_ESCAPES[letter];
  if (!control && /[a-zA-Z\d]/.test(letter)) throw new RegexError(`\\${letter} is not an escape that Java allows here`);
  return codeOf(control ?? letter);
}

function readClassCharacter(reader: RegexReader): number | string {
  const character = reader.next();
  if (character === '') throw new RegexError('unclosed character class: "]" is missing');
  return character === '\\' ? readEscape(reader, reader.nextVerbatim()) : codeOf(character);
}

function readClassItem(reader: RegexReader): string {
  if (reader.skip('[')) return readClass(reader);
  const first = readClassCharacter(reader);
  if (typeof first === 'string') return first;
  if (!reader.take(/^-(?![[\]])/)) return literal(reader, first);
  const last = readClassCharacter(reader);
  if (typeof last === 'string' || last < first) throw new RegexError('illegal character range');
  return range(reader, first, last);
}

/** Reads a class after its `[`. As in Java 9 and later, `^` negates all of it, nested classes included. */
export function readClass(reader: RegexReader): string {
  const negation = reader.skip('^') ? '^' : '';
  const operands: string[] = [];
  let union = '';
  for (;;) {
    // A "]" that comes first is an ordinary character.
    const closes = (union !== '' || operands.length > 0) && reader.skip(']');
    if (closes || reader.skip('&&')) {
      if (union === '') throw untranslatable('"&&" with nothing on one side');
      operands.push(`[${union}]`);
      union = '';
      if (closes) return `[${negation}${operands.join('&&')}]`;
    } else if (operands.length > 0 && reader.peek() === '&') {
      throw untranslatable('an unescaped "&" after "&&"');
    } else {
      union += readClassItem(reader);
    }
  }
}
