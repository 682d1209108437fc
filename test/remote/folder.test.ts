import { readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { MOST_ENVELOPE_BYTES, valueAddress } from '../../src/cache/remote/envelope.ts';
import { remoteContract } from './contract.ts';
import { get, KEY, pushing, put, run, SMALL, temporaryFolder } from './harness.ts';

const envOf = (folder) => ({ LANCET_INC_REMOTE: pathToFileURL(folder).href });

remoteContract('a folder', () => envOf(join(temporaryFolder(), 'not yet made #1 @ é')));

test('a folder is flat by default, and holds no temporary file afterwards', async () => {
  const folder = temporaryFolder();
  await put(envOf(folder), SMALL);
  expect(readdirSync(folder)).toEqual([valueAddress('', KEY)]);
});

test.each([0, MOST_ENVELOPE_BYTES + 1])('a file of %i bytes is damaged, and is not read', async (size) => {
  const folder = temporaryFolder();
  await put(envOf(folder), SMALL);
  truncateSync(join(folder, valueAddress('', KEY)), size);
  expect(await get(envOf(folder))).toMatchObject({ misses: 1, bytesDownloaded: 0, codes: ['remote-entry-damaged'] });
});

test('a file in place of the folder is one warning', async () => {
  const file = join(temporaryFolder(), 'file');
  writeFileSync(file, '');
  const { diagnostics } = await put(envOf(file), SMALL);
  expect(diagnostics).toMatchObject([{ severity: 'warning', message: expect.stringContaining('not a folder') }]);
});

test('a value over the limit skips only itself', async () => {
  const env = envOf(temporaryFolder());
  const values = [SMALL, Buffer.alloc(MOST_ENVELOPE_BYTES), Buffer.from('next')];
  const report = await run(pushing(env), (remote) =>
    Promise.all(values.map((value) => remote.put(KEY, value, { replace: true }))),
  );
  expect(report).toMatchObject({ result: [true, false, true], uploads: 2, codes: ['remote-too-large'] });
});
