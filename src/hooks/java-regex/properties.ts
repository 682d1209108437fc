// Java's named sets of characters (see java.util.regex.Pattern), as classes of a JavaScript regex with the `v` flag.

import { RegexError, type RegexReader, untranslatable } from './reader.ts';

type Sets = Readonly<Record<string, string>>;
const { raw } = String;

const POSIX: Sets = {
  Lower: '[a-z]',
  Upper: '[A-Z]',
  ASCII: raw`[\x00-\x7f]`,
  Alpha: '[a-zA-Z]',
  Digit: '[0-9]',
  Alnum: '[a-zA-Z0-9]',
  Punct: raw`[\x21-\x2f\x3a-\x40\x5b-\x60\x7b-\x7e]`,
  Graph: raw`[\x21-\x7e]`,
  Print: raw`[\x20-\x7e]`,
  Blank: raw`[ \t]`,
  Cntrl: raw`[\x00-\x1f\x7f]`,
  XDigit: '[0-9a-fA-F]',
  Space: raw`[ \t-\r]`,
};

const GRAPHIC = raw`[^\p{Z}\p{Cc}\p{Cs}\p{Cn}]`;
const UNICODE_POSIX = {
  LOWER: raw`\p{Lowercase}`,
  UPPER: raw`\p{Uppercase}`,
  ALPHA: raw`\p{Alphabetic}`,
  DIGIT: raw`\p{Nd}`,
  ALNUM: raw`[\p{Alphabetic}\p{Nd}]`,
  PUNCT: raw`\p{P}`,
  GRAPH: GRAPHIC,
  PRINT: raw`[${GRAPHIC}\p{Zs}]`,
  BLANK: raw`[\p{Zs}\t]`,
  CNTRL: raw`\p{Cc}`,
  XDIGIT: raw`[\p{Nd}\p{Hex_Digit}]`,
  SPACE: raw`\p{White_Space}`,
};

export const UNICODE_WORD = raw`[\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\p{Join_Control}]`;

/** What may follow `Is`, in capitals and without underscores. */
const BINARY: Sets = {
  ...UNICODE_POSIX,
  ALPHABETIC: UNICODE_POSIX.ALPHA,
  ASSIGNED: raw`\p{Assigned}`,
  CONTROL: UNICODE_POSIX.CNTRL,
  HEXDIGIT: UNICODE_POSIX.XDIGIT,
  IDEOGRAPHIC: raw`\p{Ideographic}`,
  JOINCONTROL: raw`\p{Join_Control}`,
  LETTER: raw`\p{L}`,
  LOWERCASE: UNICODE_POSIX.LOWER,
  NONCHARACTERCODEPOINT: raw`\p{Noncharacter_Code_Point}`,
  PUNCTUATION: UNICODE_POSIX.PUNCT,
  TITLECASE: raw`\p{Lt}`,
  UPPERCASE: UNICODE_POSIX.UPPER,
  WHITESPACE: UNICODE_POSIX.SPACE,
  WORD: UNICODE_WORD,
};

const IGNORABLE = raw`[\x00-\x08\x0e-\x1b\x7f-\x9f\p{Cf}]`;
const JAVA: Sets = {
  LD: raw`[\p{L}\p{Nd}]`,
  L1: raw`[\x00-\xff]`,
  all: raw`\p{Any}`,
  javaLowerCase: UNICODE_POSIX.LOWER,
  javaUpperCase: UNICODE_POSIX.UPPER,
  javaTitleCase: raw`\p{Lt}`,
  javaAlphabetic: UNICODE_POSIX.ALPHA,
  javaIdeographic: raw`\p{Ideographic}`,
  javaDigit: UNICODE_POSIX.DIGIT,
  javaDefined: raw`\p{Assigned}`,
  javaLetter: raw`\p{L}`,
  javaLetterOrDigit: raw`[\p{L}\p{Nd}]`,
  javaJavaIdentifierStart: raw`[\p{L}\p{Nl}\p{Sc}\p{Pc}]`,
  javaJavaIdentifierPart: raw`[\p{L}\p{Nl}\p{Sc}\p{Pc}\p{Nd}\p{Mc}\p{Mn}${IGNORABLE}]`,
  javaUnicodeIdentifierStart: raw`[\p{L}\p{ID_Start}]`,
  javaUnicodeIdentifierPart: raw`[\p{L}\p{ID_Continue}${IGNORABLE}]`,
  javaIdentifierIgnorable: IGNORABLE,
  javaSpaceChar: raw`\p{Z}`,
  javaWhitespace: raw`[\t-\r\x1c-\x1f[\p{Z}--[\xa0\u2007\u202f]]]`,
  javaISOControl: UNICODE_POSIX.CNTRL,
  javaMirrored: raw`\p{Bidi_Mirrored}`,
};

const CATEGORY = /^(?:L[ultmoC]?|M[nec]?|N[dlo]?|Z[slp]?|C[cfosn]?|P[dsecoif]?|S[mcko]?)$/;

function lookUp(sets: Sets, name: string): string | undefined {
  return Object.hasOwn(sets, name) ? sets[name] : undefined;
}

function category(name: string): string | undefined {
  return CATEGORY.test(name) ? raw`\p{gc=${name}}` : (lookUp(POSIX, name) ?? lookUp(JAVA, name));
}

function script(name: string): string | undefined {
  if (!/^\w+$/.test(name)) return undefined;
  const titled = name.toLowerCase().replace(/(?<=^|_)./g, (initial) => initial.toUpperCase());
  const set = raw`\p{Script=${titled}}`;
  try {
    return new RegExp(set, 'v').source;
  } catch {
    return undefined;
  }
}

function resolve(name: string, unicodeClasses: boolean): string | undefined {
  if (/^(?:In|blk=|block=)/.test(name)) throw untranslatable(`the Unicode block \\p{${name}}`);
  const [, key = '', value = ''] = /^(\w+)=(.*)$/.exec(name) ?? [];
  if (/^(?:sc|script)$/i.test(key)) return script(value);
  if (/^(?:gc|general_category)$/i.test(key)) return category(value);
  if (name.startsWith('Is')) {
    const bare = name.slice('Is'.length);
    return lookUp(BINARY, bare.toUpperCase().replaceAll('_', '')) ?? category(bare) ?? script(bare);
  }
  return (unicodeClasses ? lookUp(UNICODE_POSIX, name.toUpperCase()) : undefined) ?? category(name);
}

/** Under `(?i)`, a set of one letter case stands for all cases. */
function ignoringCase(set: string): string {
  if (set === POSIX.Lower || set === POSIX.Upper) return '[a-zA-Z]';
  if (/^\\p\{gc=L[ult]\}$/.test(set)) return raw`\p{LC}`;
  return /^\\p\{(?:Lowercase|Uppercase|Lt)\}$/.test(set) ? raw`[\p{Lowercase}\p{Uppercase}\p{Lt}]` : set;
}

/** Reads the name after `\p` or `\P`. */
export function readProperty(reader: RegexReader): string {
  const [, braced, letter = ''] = reader.expect(/^(?:\{([^}]+)\}|([^{]))/u, '\\p needs a name, as in \\p{Alpha}');
  const name = braced ?? letter;
  const set = resolve(name, reader.has('U'));
  if (set === undefined) throw new RegexError(`unknown character property \\p{${name}}`);
  return reader.has('i') ? ignoringCase(set) : set;
}

/** The set of `\d`, `\s`, `\w`, `\h` or `\v`. */
export function shorthandSet(letter: string, unicodeClasses: boolean): string | undefined {
  const sets: Sets = {
    d: unicodeClasses ? UNICODE_POSIX.DIGIT : '[0-9]',
    s: unicodeClasses ? UNICODE_POSIX.SPACE : raw`[ \t-\r]`,
    w: unicodeClasses ? UNICODE_WORD : '[a-zA-Z0-9_]',
    h: raw`[ \t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000]`,
    v: raw`[\n-\r\x85\u2028\u2029]`,
  };
  return lookUp(sets, letter);
}
