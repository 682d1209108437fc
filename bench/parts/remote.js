// A second checkout, with an empty local cache, fed by nginx with what the first one pushed.
import { join } from 'node:path';
import { Checkout } from '../checkout.js';
import { pinnedCorpus } from '../corpus.js';
import { folderDigest, remove } from '../folders.js';
import { byTurns, check, repeat } from '../processes.js';
import { LOOPBACK, startDelayingProxy, startNginx } from './servers.js';

const LATENCY_MS = 30;

async function measure({ work, runs, corpus }, direct, delayed) {
  const first = await Checkout.of(join(work, 'first'), corpus);
  const second = await Checkout.of(join(work, 'elsewhere', 'second'), corpus);
  const edited = await Checkout.of(join(work, 'edited'), corpus);
  const outputOf = (checkout) => folderDigest(checkout.path('out'));
  await edited.cold();
  const asPushed = outputOf(edited);
  edited.editClass(edited.wovenAppClass());
  await edited.cold();
  const asEdited = outputOf(edited);

  const build = async (checkout, expected, { port }, ...flags) => {
    const result = await checkout.cold('--remote', `http://${LOOPBACK}:${port}/cache`, ...flags);
    check(outputOf(checkout) === expected, 'the output differs from that of a build with no remote');
    return result;
  };
  const pushing = await repeat('Cold, pushing to an empty remote', 1, () => build(first, asPushed, direct, '--push'));
  const [cold, ...others] = await byTurns(runs(9), {
    'Cold, no remote': () => first.cold(),
    'Second checkout': () => build(second, asPushed, direct),
    [`Second checkout, ${LATENCY_MS} ms of latency`]: () => build(second, asPushed, delayed),
    'Second checkout, one app class changed': () => build(edited, asEdited, direct),
    'Only writing the output, from a local cache': () => {
      remove(second.path('out'));
      return second.weave();
    },
  });
  return { builds: [cold, pushing, ...others] };
}

export async function remote(context) {
  const corpus = context.corpus ?? pinnedCorpus();
  const nginx = await startNginx(join(context.work, 'nginx'));
  const proxy = await startDelayingProxy(nginx.port, LATENCY_MS);
  try {
    return await measure({ ...context, corpus }, nginx, proxy);
  } finally {
    await Promise.all([proxy.stop(), nginx.stop()]);
  }
}
