import { type CheckStep, checkRemote, LARGE_PROBE_BYTES, type RemoteCheck } from '../cache/remote/check.ts';
import { generateKeys } from '../cache/remote/envelope.ts';
import type { RemoteSettings } from '../cache/remote/settings.ts';

const STEP_TITLES: Readonly<Record<CheckStep['name'], string>> = {
  read: 'Read',
  write: 'Write and read back',
  'large-write': `Write and read back ${LARGE_PROBE_BYTES / 2 ** 20} MiB`,
  signing: 'Sign with a trusted key',
};

/** Exits with 1 if a build with these settings could not use the remote. */
export async function runCacheCheck(settings: RemoteSettings, json: boolean): Promise<number> {
  const check = await checkRemote(settings);
  process.stdout.write(`${json ? JSON.stringify(check, undefined, 2) : renderCheck(check, settings)}\n`);
  for (const { name, needed, problem } of check.steps) {
    if (problem && needed) process.stderr.write(`error: ${STEP_TITLES[name]} failed: ${problem}\n`);
  }
  return check.ok ? 0 : 1;
}

function renderCheck({ url, layout, steps }: RemoteCheck, { push }: RemoteSettings): string {
  const lines = [`Remote cache ${url} (${layout} layout)`, ...steps.map(renderStep)];
  if (!push && steps.some((step) => step.name === 'write' && step.ok)) {
    lines.push('This machine can write to the cache. Only trusted builds should be able to.');
  }
  return lines.join('\n');
}

function renderStep({ name, ok, needed, problem }: CheckStep): string {
  const outcome = ok ? 'ok' : needed ? 'FAILED' : `no, which matters only with --push: ${problem}`;
  return `  ${STEP_TITLES[name]}: ${outcome}`;
}

/** Prints a new key pair, as lines of an environment file. Nothing is written to disk. */
export async function runKeygen(options: { json?: boolean }): Promise<number> {
  const keys = generateKeys();
  const lines = [
    '# Not secret: give it to every build.',
    `LANCET_INC_REMOTE_PUBLIC_KEY=${keys.publicKey}`,
    '# Secret: give it only to the trusted builds that push.',
    `LANCET_INC_REMOTE_SIGNING_KEY=${keys.signingKey}`,
  ];
  process.stdout.write(`${options.json ? JSON.stringify(keys, undefined, 2) : lines.join('\n')}\n`);
  return 0;
}
