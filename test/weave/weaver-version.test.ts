import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { sha256 } from '../../src/base/hashes.ts';
import { WEAVER_VERSION } from '../../src/weave/weaver-version.ts';
import { AROUND_METHODS } from './sample.ts';
import { hooksIn, readClasses, weaveWith } from './weaving.ts';

/** `golden` holds the sample as javac 17 compiled it, so that the result does not depend on the JDK at hand. */
test('the output changes only together with WEAVER_VERSION, or caches would hand out stale classes', () => {
  const classes = readClasses(fileURLToPath(new URL('golden', import.meta.url)));
  const { hooks, support } = hooksIn(classes);
  const woven = [
    weaveWith(classes.get('app/Main'), hooks, { methods: AROUND_METHODS }),
    ...support.map(([name, each]) => weaveWith(classes.get(name), [], { support: each })),
  ];
  const output = sha256(...woven.flatMap(({ bytes, ...rest }) => [bytes, JSON.stringify(rest)]));
  expect({ version: WEAVER_VERSION, output }).toEqual({
    version: 1,
    output: '4b8390f13e261cc34a2819688a9c3deecb0b7d5ab2839d4f585aea9993229b8f',
  });
});
