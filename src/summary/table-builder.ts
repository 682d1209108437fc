/** Writes a packed table. */

import { encodeModifiedUtf8 } from '../classfile/modified-utf8.ts';
import { HEADER_SIZE } from './packed-table.ts';

const MAX_SHORT_WORD = 0xffff;

export class TableBuilder {
  readonly words: number[] = [];
  /** The keys are modified UTF-8 bytes, held as Latin-1 strings. */
  private readonly ids = new Map<string, number>();

  add(word: number): void {
    this.words.push(word);
  }

  intern(raw: string): number {
    if (!this.ids.has(raw)) this.ids.set(raw, this.ids.size);
    return this.ids.get(raw) as number;
  }

  internText(text: string): number {
    return this.intern(encodeModifiedUtf8(text).toString('latin1'));
  }

  finish(): Buffer {
    const [strings, { words }] = [[...this.ids.keys()], this];
    const Words = words.some((word) => word > MAX_SHORT_WORD) ? Uint32Array : Uint16Array;
    let end = 0;
    const ends = strings.map(({ length }) => {
      end += length;
      return end;
    });
    const wordsAt = HEADER_SIZE + strings.length * 4;
    const textAt = wordsAt + words.length * Words.BYTES_PER_ELEMENT;
    const table = Buffer.allocUnsafeSlow(textAt + end);
    new Uint32Array(table.buffer, 0, wordsAt / 4).set(
      [strings.length, words.length, Words.BYTES_PER_ELEMENT].concat(ends),
    );
    new Words(table.buffer, wordsAt, words.length).set(words);
    table.write(strings.join(''), textAt, 'latin1');
    return table;
  }
}
