/** Stored bytes are missing or wrong. The build answers by dropping them and computing them again. */
export class CacheDamage extends Error {
  readonly part: 'graph' | 'store';

  constructor(part: 'graph' | 'store', message: string) {
    super(message);
    this.part = part;
  }
}
