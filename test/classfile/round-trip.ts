import { assembleCode } from '../../src/classfile/assemble-code.ts';
import { attribute, findAttribute } from '../../src/classfile/attributes.ts';
import { readClassFile, writeClassFile } from '../../src/classfile/class-file.ts';
import { readCodeAttribute } from '../../src/classfile/code-attribute.ts';
import { decodeCode } from '../../src/classfile/decode-code.ts';
import { storedFrames } from '../../src/classfile/frames.ts';
import { patchCode } from '../../src/classfile/patch-code.ts';
import { CodePatch } from '../../src/classfile/patch-layout.ts';
import { PoolBuilder } from '../../src/classfile/pool-builder.ts';

function rewriteCode(bytes: Buffer, rewrite) {
  const file = readClassFile(bytes);
  const pool = new PoolBuilder(file.pool);
  for (const method of file.methods) {
    const old = findAttribute(file.pool, method.attributes, 'Code');
    if (!old) continue;
    const contents = rewrite(file, method, readCodeAttribute(old), pool);
    method.attributes = method.attributes.map((each) => (each === old ? attribute(old.nameIndex, contents) : each));
  }
  return writeClassFile(file, pool);
}

/** Lays out every method again, with its jumps, frames and tables, as an edit would. */
export function rewriteThroughCodec(bytes: Buffer) {
  return rewriteCode(bytes, (file, _, code) =>
    patchCode(file.pool, code, storedFrames(file, code), new CodePatch(), () => []),
  );
}

/** Decodes and assembles every method, as happens to a hook. */
export function reassemble(bytes: Buffer) {
  return rewriteCode(bytes, (file, method, code, pool) =>
    assembleCode(pool, decodeCode(file, method, code), file.major),
  );
}
