import type { RemoteTotals } from '../public/weave.ts';

/** `toLocaleString` would load the locale data, which takes longer than a small rebuild. */
export function grouped(number: number): string {
  return String(number).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function counted(number: number, one: string, many = `${one}s`): string {
  return `${grouped(number)} ${number === 1 ? one : many}`;
}

export function showBytes(bytes: number): string {
  const units = ['KiB', 'MiB', 'GiB'];
  const power = Math.min(units.length, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return power === 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${units[power - 1]}`;
}

export function showTime(milliseconds: number): string {
  return milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(2)} s`;
}

export function showRemote({ hits, misses, uploads, bytesDownloaded, bytesUploaded }: RemoteTotals): string {
  const up = uploads > 0 ? `, ${counted(uploads, 'upload')}, ${showBytes(bytesUploaded)} up` : '';
  return `${counted(hits, 'hit')}, ${counted(misses, 'miss', 'misses')}, ${showBytes(bytesDownloaded)} down${up}`;
}
