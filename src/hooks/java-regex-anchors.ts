// The positions that a Java regex can assert. JavaScript's `m` flag is never set, so `^` and `$` are the name's ends.
import { UNICODE_WORD } from './java-regex-properties.ts';
import { type RegexReader, untranslatable } from './java-regex-reader.ts';

const { raw } = String;
const NOT_INSIDE_CRLF = raw`(?!(?<=\r)\n)`;

export function lineTerminator(reader: RegexReader): string {
  return reader.has('d') ? raw`[\n]` : raw`[\n\r\x85\u2028\u2029]`;
}

function endOfLastLine(reader: RegexReader): string {
  return reader.has('d') ? raw`(?=\n?$)` : raw`${NOT_INSIDE_CRLF}(?=(?:\r\n|${lineTerminator(reader)})?$)`;
}

export function lineAnchor(reader: RegexReader, anchor: '^' | '$'): string {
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
export function escapedAnchor(reader: RegexReader, letter: string): string | undefined {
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
