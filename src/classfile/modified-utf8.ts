/** The class file's string encoding (JVMS 4.4.7): NUL takes two bytes, and each surrogate three. */

import { ClassFormatError } from './bytes.ts';

export function decodeModifiedUtf8(bytes: Buffer, start: number, end: number): string {
  let at = start;
  while (at < end && (bytes[at] as number) < 0x80) at++;
  let text = bytes.toString('latin1', start, at);
  if (at === end) return text;
  const continuation = (): number => {
    const byte = at < end ? (bytes[at++] as number) : 0;
    if (byte >> 6 !== 0b10) throw new ClassFormatError('a string is not valid modified UTF-8');
    return byte & 0x3f;
  };
  while (at < end) {
    const lead = bytes[at++] as number;
    if (lead < 0x80) text += String.fromCharCode(lead);
    else if (lead >> 5 === 0b110) text += String.fromCharCode(((lead & 0x1f) << 6) | continuation());
    else if (lead >> 4 === 0b1110)
      text += String.fromCharCode(((lead & 0xf) << 12) | (continuation() << 6) | continuation());
    else throw new ClassFormatError('a string is not valid modified UTF-8');
  }
  return text;
}

export function encodeModifiedUtf8(text: string): Buffer {
  if (Buffer.byteLength(text) === text.length && !text.includes('\0')) return Buffer.from(text, 'latin1');
  const bytes: number[] = [];
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    if (unit > 0 && unit < 0x80) bytes.push(unit);
    else if (unit < 0x800) bytes.push(0xc0 | (unit >> 6), 0x80 | (unit & 0x3f));
    else bytes.push(0xe0 | (unit >> 12), 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
  }
  return Buffer.from(bytes);
}
