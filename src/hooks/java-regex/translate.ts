// Translates java.util.regex syntax. Where the two engines would disagree, the pattern is refused.
// JavaScript's `m` flag is never set, so `^` and `$` in a translation are the ends of the name.

import { nameMatcher, PatternTooComplex } from '../../base/name-matcher.ts';
import type { NamePattern } from '../hook.ts';
import { literal, readClass, readEscape } from './characters.ts';
import { UNICODE_WORD } from './properties.ts';
import { codeOf, RegexError, RegexReader, untranslatable } from './reader.ts';

const { raw } = String;
const NOT_INSIDE_CRLF = raw`(?!(?<=\r)\n)`;

function lineTerminator(reader: RegexReader): string {
  return reader.has('d') ? raw`[\n]` : raw`[\n\r\x85\u2028\u2029]`;
}

function endOfLastLine(reader: RegexReader): string {
  return reader.has('d') ? raw`(?=\n?$)` : raw`${NOT_INSIDE_CRLF}(?=(?:\r\n|${lineTerminator(reader)})?$)`;
}

function lineAnchor(reader: RegexReader, anchor: '^' | '$'): string {
  if (!reader.has('m')) return anchor === '^' ? '^' : endOfLastLine(reader);
  const terminator = lineTerminator(reader);
  const position = anchor === '^' ? `(?<=^|${terminator})(?!$)` : `(?=$|${terminator})`;
  return reader.has('d') ? position : position + NOT_INSIDE_CRLF;
}

/** Letters of every script count as word characters, as they do up to Java 18. */
function wordBoundary(reader: RegexReader): string {
  const word = reader.has('U') ? UNICODE_WORD : raw`(?:[\p{L}\p{Nd}_]|\p{Mn}(?<=[\p{L}\p{Nd}]\p{Mn}+))`;
  return `(?<=${word})(?!${word})|(?<!${word})(?=${word})`;
}

/** The assertion that a backslash and `letter` make, if they make one. */
function escapedAnchor(reader: RegexReader, letter: string): string | undefined {
  switch (letter) {
    case 'A':
    case 'G':
      return '^';
    case 'z':
      return '$';
    case 'Z':
      return endOfLastLine(reader);
    case 'b':
      if (reader.skip('{g}')) throw untranslatable('the grapheme boundary \\b{g}');
      return `(?=${wordBoundary(reader)})`;
    case 'B':
      return `(?!${wordBoundary(reader)})`;
    default:
      return undefined;
  }
}

export { RegexError };

const MAX_COUNT = 2 ** 31 - 1;

interface Fragment {
  readonly source: string;
  readonly canBeEmpty: boolean;
  /**
   * The fragment has an assertion, a back reference or an atomic part, so it may match the empty string only at some
   * places.
   */
  readonly isConditional: boolean;
  /** The fragment has alternatives, or a repetition whose count varies. */
  readonly hasChoice: boolean;
  /**
   * The fragment repeats something that can be empty. Java and JavaScript try the ways to match that in different
   * orders.
   */
  readonly repeatsEmpty: boolean;
}

const EMPTY: Fragment = { source: '', canBeEmpty: true, isConditional: false, hasChoice: false, repeatsEmpty: false };

function consuming(source: string): Fragment {
  return { ...EMPTY, source, canBeEmpty: false };
}

function conditional(source: string): Fragment {
  return { ...EMPTY, source, isConditional: true };
}

function join(parts: readonly Fragment[], separator: '' | '|'): Fragment {
  const canBeEmpty = (part: Fragment): boolean => part.canBeEmpty;
  return {
    source: parts.map((part) => part.source).join(separator),
    canBeEmpty: separator ? parts.some(canBeEmpty) : parts.every(canBeEmpty),
    isConditional: parts.some((part) => part.isConditional),
    hasChoice: (separator !== '' && parts.length > 1) || parts.some((part) => part.hasChoice),
    repeatsEmpty: parts.some((part) => part.repeatsEmpty),
  };
}

class Translator {
  readonly #reader: RegexReader;
  readonly #groupNumbers = new Map<string, number>();
  #groupCount = 0;
  #atomicCount = 0;
  #inLookbehind = false;
  /** Groups sure to have matched by now. A reference to an unmatched group fails in Java and passes in JavaScript. */
  #matched: readonly number[] = [];

  constructor(pattern: string) {
    this.#reader = new RegexReader(pattern);
  }

  translate(): string {
    const { source } = this.#alternatives();
    if (this.#reader.skip(')')) throw new RegexError('unmatched ")"');
    return source;
  }

  #alternatives(): Fragment {
    const before = this.#matched;
    const branches: Fragment[] = [];
    do {
      this.#matched = before;
      const terms: Fragment[] = [];
      while (!['', '|', ')'].includes(this.#reader.peek())) if (!this.#skipFlags(')')) terms.push(this.#term());
      branches.push(join(terms, ''));
    } while (this.#reader.skip('|'));
    if (branches.length > 1) this.#matched = before;
    return join(branches, '|');
  }

  /** Applies `(?on-off)` or the start of `(?on-off:`. */
  #skipFlags(end: ')' | ':'): boolean {
    const match = this.#reader.take(new RegExp(`^\\(\\?([idmsuxUc]*)(?:-([idmsuxUc]*))?[${end}]`));
    if (!match) return false;
    const [, on = '', off = ''] = match.map((letters) => letters?.replace('U', 'Uu'));
    if (on.includes('c')) throw untranslatable('canonical equivalence, (?c),');
    this.#reader.flags = [...this.#reader.flags, ...on].filter((flag) => !off.includes(flag)).join('');
    return true;
  }

  #term(): Fragment {
    const before = this.#matched;
    const atom = this.#atom();
    const count = this.#count();
    if (!count) return atom;
    const [min, max] = count;
    if (min === 0 || atom.canBeEmpty) this.#matched = before;
    if (this.#inLookbehind && (max === Infinity || (atom.hasChoice && !(min === 0 && max === 1)))) {
      throw untranslatable('a look-behind with no obvious maximum length');
    }
    if (min > 1 && atom.canBeEmpty && atom.isConditional) {
      throw untranslatable('a counted repetition of something that may or may not match nothing');
    }
    const isPossessive = this.#reader.skip('+');
    const laziness = !isPossessive && this.#reader.skip('?') ? '?' : '';
    // Java does not go back into the earlier rounds of a possessive repetition either.
    const round = isPossessive && atom.hasChoice ? this.#atomic(atom) : atom;
    const repeated: Fragment = {
      source: `(?:${round.source}){${min},${max === Infinity ? '' : max}}${laziness}`,
      canBeEmpty: min === 0 || atom.canBeEmpty,
      isConditional: atom.isConditional,
      hasChoice: min !== max || atom.hasChoice,
      repeatsEmpty: atom.canBeEmpty || atom.repeatsEmpty,
    };
    return isPossessive ? this.#atomic(repeated) : repeated;
  }

  #count(): readonly [min: number, max: number] | undefined {
    const reader = this.#reader;
    if (reader.skip('?')) return [0, 1];
    if (reader.skip('*')) return [0, Infinity];
    if (reader.skip('+')) return [1, Infinity];
    if (reader.peek() !== '{') return undefined;
    const illegal = 'illegal repetition: write {n}, {n,} or {n,m}, or \\{ for a brace';
    const min = Number(reader.expect(/^\{(\d+)/, illegal)[1]);
    const max = reader.skip(',') ? Number(reader.take(/^\d+/)?.[0] ?? Infinity) : min;
    reader.expect(/^\}/, illegal);
    if (max < min || (max === Infinity ? min : max) > MAX_COUNT) throw new RegexError('illegal repetition range');
    return [min, max];
  }

  /** JavaScript never goes back into a look-ahead, so capturing there and then consuming the capture is atomic. */
  #atomic(body: Fragment): Fragment {
    if (this.#inLookbehind) throw untranslatable('an atomic group or possessive quantifier in a look-behind');
    if (body.repeatsEmpty) throw untranslatable('an atomic or possessive repetition of something that can be empty');
    const name = `atomic${++this.#atomicCount}`;
    return { ...body, source: `(?=(?<${name}>${body.source}))\\k<${name}>`, isConditional: true };
  }

  #atom(): Fragment {
    const reader = this.#reader;
    if (reader.peek() === '(') return this.#group();
    // Java lets a count follow nothing, or another count, and repeats the empty string.
    if (reader.peek() === '{') return EMPTY;
    const character = reader.next();
    switch (character) {
      case '[':
        return consuming(readClass(reader));
      case '.':
        return consuming(reader.has('s') ? '\\p{Any}' : `[^${lineTerminator(reader)}]`);
      case '^':
      case '$':
        return conditional(lineAnchor(reader, character));
      case '\\':
        return this.#escape(reader.nextVerbatim());
      case '*':
      case '+':
      case '?':
        throw new RegexError(`"${character}" has nothing to repeat${character === '*' ? '; ".*" is any text' : ''}`);
      default:
        return consuming(literal(reader, codeOf(character)));
    }
  }

  #escape(letter: string): Fragment {
    const anchor = escapedAnchor(this.#reader, letter);
    if (anchor) return conditional(anchor);
    if (/[1-9k]/.test(letter)) return this.#backReference(letter);
    if (letter === 'R') return consuming('(?:\\r\\n|[\\n-\\r\\x85\\u2028\\u2029])');
    if (letter === 'X') throw untranslatable('the grapheme cluster \\X');
    const escaped = readEscape(this.#reader, letter);
    return consuming(typeof escaped === 'string' ? escaped : literal(this.#reader, escaped));
  }

  #backReference(first: string): Fragment {
    const reader = this.#reader;
    let group = first;
    if (first === 'k') {
      const [, name = ''] = reader.expect(/^<([a-zA-Z][a-zA-Z\d]*)>/, '\\k needs a group name, as in \\k<name>');
      if (!this.#groupNumbers.has(name)) throw new RegexError(`no group named <${name}> comes before \\k<${name}>`);
      group = String(this.#groupNumbers.get(name));
    } else {
      while (/\d/.test(reader.peek()) && Number(group + reader.peek()) <= this.#groupCount) group += reader.next();
    }
    if (reader.has('i')) throw untranslatable('a back reference under (?i)');
    if (this.#inLookbehind) throw untranslatable('a back reference in a look-behind');
    if (!this.#matched.includes(Number(group))) {
      throw untranslatable(`a back reference to group ${group}, which may not have matched,`);
    }
    return conditional(`\\k<group${group}>`);
  }

  #group(): Fragment {
    const { flags } = this.#reader;
    const group = this.#groupContents();
    this.#reader.expect(/^\)/, 'unclosed group: ")" is missing');
    this.#reader.flags = flags;
    return group;
  }

  #groupContents(): Fragment {
    const reader = this.#reader;
    if (this.#skipFlags(':')) return this.#enclosed('(?:');
    if (reader.skip('(?>')) return this.#atomic(this.#alternatives());
    const lookaround = reader.take(/^\(\?<?[=!]/)?.[0];
    if (lookaround) return this.#lookaround(lookaround);

    const [, name] = reader.expect(/^\((?:\?<([a-zA-Z][a-zA-Z\d]*)>|(?!\?))/, 'unknown kind of group after "(?"');
    const number = ++this.#groupCount;
    if (name) {
      if (this.#groupNumbers.has(name)) throw new RegexError(`two groups are named <${name}>`);
      this.#groupNumbers.set(name, number);
    }
    const group = this.#enclosed(`(?<group${number}>`);
    this.#matched = [...this.#matched, number];
    return group;
  }

  #enclosed(opening: string): Fragment {
    const body = this.#alternatives();
    return { ...body, source: `${opening}${body.source})` };
  }

  #lookaround(opening: string): Fragment {
    const [matched, inLookbehind] = [this.#matched, this.#inLookbehind];
    this.#inLookbehind = opening.includes('<');
    const { source } = this.#enclosed(opening);
    [this.#matched, this.#inLookbehind] = [matched, inLookbehind];
    return conditional(source);
  }
}

/** A JavaScript regex that accepts exactly the names for which Java's `Pattern.matches(java, name)` holds. */
export function translateJavaRegex(java: string): NamePattern {
  try {
    const pattern = { java, source: `^(?:${new Translator(java).translate()})$`, flags: 'v' };
    // V8 compiles on first use, and only then finds a pattern too large.
    nameMatcher(pattern.source, pattern.flags).test('');
    return pattern;
  } catch (error) {
    if (error instanceof RangeError || error instanceof SyntaxError) throw untranslatable('a pattern this complex');
    throw error instanceof PatternTooComplex ? new RegexError(error.message) : error;
  }
}
