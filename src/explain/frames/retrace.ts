import { hookFrameAt, type LineFile } from './line-file.ts';

/** A frame after any prefix from a log, and after the names of its class loader and module. */
const FRAME = /^(.*\bat\s+|\s*)(?:[^\s(]*\/)?([^\s(/]+)\.([^\s.(]+)\(([^():]*):(\d+)\)/;

/** Gives each frame in hook code the hook's own name, file and line. Other lines stay as they are. */
export function retrace(lines: LineFile, trace: readonly string[]): string[] {
  return trace.flatMap((text) => {
    const [, prefix, owner = '', method = '', file, number] = FRAME.exec(text) ?? [];
    const frame = hookFrameAt(lines, { owner, method }, Number(number));
    if (!frame) return text;
    const { hook, line, callerLine, isCopy } = frame;
    const ofHook = `${prefix}${hook.class}.${hook.method}(${hook.file}${line ? `:${line}` : ''})`;
    return isCopy ? ofHook : [ofHook, `${prefix}${owner}.${method}(${file}${callerLine ? `:${callerLine}` : ''})`];
  });
}
