/** Says why a pattern is not a Java regex, or cannot be translated. The message is the cause alone. */
export class RegexError extends Error {}

export function untranslatable(what: string): RegexError {
  return new RegexError(`${what} is not supported`);
}

/** Turns each `\Q..\E` into escapes first, as Java does, so that quoted text may stand anywhere. */
function unquote(pattern: string): string {
  return pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (sequence, quoted: string | undefined) =>
    quoted === undefined ? sequence : quoted.replace(/^\d|[^\da-zA-Z]/gu, (c) => `\\x{${codeOf(c).toString(16)}}`),
  );
}

export function codeOf(character: string): number {
  return character.codePointAt(0) ?? 0;
}

/** Reads a pattern by code point. The end is the empty string. */
export class RegexReader {
  /** The letters of the inline flags in force. */
  flags = '';
  #rest: string;

  constructor(pattern: string) {
    this.#rest = unquote(pattern);
  }

  has(flag: 'i' | 'd' | 'm' | 's' | 'u' | 'x' | 'U'): boolean {
    return this.flags.includes(flag);
  }

  /** What is left to read, after any white space and comments that `(?x)` ignores. */
  get rest(): string {
    if (this.has('x')) {
      const ignored = this.has('d') ? /^(?:[ \t-\r]|#[^\n]*)+/ : /^(?:[ \t-\r]|#[^\n\r\x85\u2028\u2029]*)+/;
      this.#rest = this.#rest.replace(ignored, '');
    }
    return this.#rest;
  }

  peek(): string {
    const [character = ''] = this.rest;
    return character;
  }

  next(): string {
    const character = this.peek();
    this.#rest = this.#rest.slice(character.length);
    return character;
  }

  /** The next character, even one that `(?x)` would ignore: for what follows a backslash. */
  nextVerbatim(): string {
    const [character = ''] = this.#rest;
    this.#rest = this.#rest.slice(character.length);
    return character;
  }

  skip(text: string): boolean {
    if (!this.rest.startsWith(text)) return false;
    this.#rest = this.#rest.slice(text.length);
    return true;
  }

  /** Consumes a match of `anchored`, which starts with `^`. */
  take(anchored: RegExp): RegExpExecArray | undefined {
    const match = anchored.exec(this.rest) ?? undefined;
    this.#rest = this.#rest.slice(match?.[0].length);
    return match;
  }

  expect(anchored: RegExp, otherwise: string): RegExpExecArray {
    const match = this.take(anchored);
    if (!match) throw new RegexError(otherwise);
    return match;
  }
}
