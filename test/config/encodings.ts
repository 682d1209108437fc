const crlf = (text: string) => text.replaceAll('\n', '\r\n');
const utf16 = (text: string) => Buffer.from(crlf(text), 'utf16le');

/** The ways in which editors and Windows shells save one text. */
export const ENCODINGS: [name: string, save: (text: string) => Buffer][] = [
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-8 with a BOM and CRLF', (text) => Buffer.from(`\ufeff${crlf(text)}`)],
  ['UTF-8 with CR', (text) => Buffer.from(text.replaceAll('\n', '\r'))],
  ['UTF-16LE with a BOM', (text) => utf16(`\ufeff${text}`)],
  ['UTF-16BE with a BOM', (text) => utf16(`\ufeff${text}`).swap16()],
];
