import { join } from 'node:path';
import { expect, test } from 'vitest';
import { toJSONSchema } from 'zod/mini';
import { configSchema } from '../../src/config/schema.ts';
import { outputOf } from '../support/process.ts';
import { PROJECT_ROOT } from '../support/workspace.ts';

const BIOME = join(PROJECT_ROOT, 'node_modules', '@biomejs', 'biome', 'bin', 'biome');

test('config.schema.json is current', async () => {
  const schema = { title: 'lancet-inc.config.json', ...toJSONSchema(configSchema, { target: 'draft-7' }) };
  const formatted = outputOf(process.execPath, [BIOME, 'format', '--stdin-file-path=config.schema.json'], {
    input: JSON.stringify(schema, null, 2),
  });
  await expect(formatted).toMatchFileSnapshot('../../config.schema.json');
});
