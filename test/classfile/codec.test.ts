import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { attribute } from '../../src/classfile/attributes.ts';
import { ClassFormatError, wholeRange } from '../../src/classfile/bytes.ts';
import { emptyClassFile, readClassFile, writeClassFile } from '../../src/classfile/class-file.ts';
import { Tag } from '../../src/classfile/constant-pool.ts';
import { methodRef, staticHandle } from '../../src/classfile/constants.ts';
import { parseMethodType } from '../../src/classfile/descriptors.ts';
import { PoolBuilder } from '../../src/classfile/pool-builder.ts';
import { runMain } from '../support/java.ts';
import { suiteWorkspace, testWorkspace } from '../support/workspace.ts';
import { SAMPLE } from '../weave/sample.ts';
import { compile, withVersion, writeClasses } from '../weave/weaving.ts';
import { reassemble, rewriteThroughCodec } from './round-trip.ts';

function writtenAndRead(constant) {
  const file = emptyClassFile('A', 0, 61);
  const pool = new PoolBuilder(file.pool);
  const index = pool.add(constant);
  expect(pool.add(structuredClone(constant))).toBe(index);
  return readClassFile(writeClassFile(file, pool)).pool.constant(index);
}

describe('constants survive being written', () => {
  test('any string, with NUL and lone surrogates', () => {
    const unit = fc.oneof(fc.nat(0x7f), fc.nat(0xffff)).map((code) => String.fromCharCode(code));
    const property = fc.property(fc.string({ unit }), (text) => {
      expect(writtenAndRead({ tag: Tag.STRING, text })).toEqual({ tag: Tag.STRING, text });
    });
    fc.assert(property, { seed: 1 });
  });

  test('a dynamic constant within another, with a signalling NaN', () => {
    const bootstrap = staticHandle(methodRef('B', 'make', '()V'));
    const dynamic = (...values) => ({ tag: Tag.DYNAMIC, name: '_', descriptor: 'J', bootstrap, arguments: values });
    const constant = dynamic(dynamic({ tag: Tag.DOUBLE, bits: '7ff0000000000001' }), {
      tag: Tag.INTEGER,
      bits: 'ffffffff',
    });
    expect(writtenAndRead(constant)).toEqual(constant);
  });
});

test('method descriptors are split, and bad ones refused', () => {
  expect(parseMethodType('([[ILa/B)c;J)[La;')).toEqual({ parameters: ['[[I', 'La/B)c;', 'J'], returns: '[La;' });
  for (const bad of ['', '()', '(V)V', '(La)V', '()VV']) expect(() => parseMethodType(bad)).toThrow(ClassFormatError);
});

describe('a compiled class', () => {
  const folder = suiteWorkspace();
  let classes: Map<string, Buffer>;
  beforeAll(() => {
    classes = compile(folder, SAMPLE, 17);
  });

  test('is written back byte for byte, under a future version and with an unknown attribute too', () => {
    const file = readClassFile(withVersion(classes.get('app/Main'), 99));
    const pool = new PoolBuilder(file.pool);
    const unknown = attribute(pool.utf8('Unknown'), wholeRange(Buffer.from('contents')));
    const extended = writeClassFile({ ...file, attributes: [unknown, ...file.attributes] }, pool);
    for (const bytes of [...classes.values(), extended]) expect(rewriteThroughCodec(bytes)).toEqual(bytes);
  });

  test('still runs once decoded and assembled', () => {
    const reassembled = new Map([...classes].map(([name, bytes]) => [name, reassemble(bytes)]));
    expect(runMain([writeClasses(testWorkspace(), reassembled)], 'app.Main').trim()).toBe('1');
  });

  test('is refused if cut anywhere, or followed by more', () => {
    const bytes = classes.get('hooks/H$1');
    for (let length = 0; length < bytes.length; length++) {
      expect(() => readClassFile(bytes.subarray(0, length))).toThrow(ClassFormatError);
    }
    expect(() => readClassFile(Buffer.concat([bytes, Buffer.alloc(1)]))).toThrow('after the end');
  });
});
