// A second checkout, with an empty local cache, fed by nginx with what the first one pushed.
import { join } from 'node:path';
import { Checkout } from '../checkout.js';
import { pinnedCorpus } from '../corpus.js';
import { folderDigest, remove } from '../folders.js';
import { check, repeat } from '../processes.js';
import { LOOPBACK, startDelayingProxy, startNginx } from './servers.js';

const LATENCY_MS = 30;

async function measure({ work, runs, corpus }, direct, delayed) {
  const first = await Checkout.of(join(work, 'first'), corpus);
  const second = await Checkout.of(join(work, 'elsewhere', 'second'), corpus);
  const outputOf = (checkout) => folderDigest(checkout.path('out'));
  const cold = await repeat('Cold, no remote', runs(5), () => first.cold());
  const appClass = first.wovenAppClass();
  let expected = outputOf(first);

  const build = (name, count, checkout, { port }, ...flags) =>
    repeat(name, count, async () => {
      const result = await checkout.cold('--remote', `http://${LOOPBACK}:${port}/cache`, ...flags);
      check(outputOf(checkout) === expected, `${name}: the output differs from that of a build with no remote`);
      return result;
    });
  const builds = [
    cold,
    await build('Cold, pushing to an empty remote', 1, first, direct, '--push'),
    await build('Second checkout', runs(5), second, direct),
    await build(`Second checkout, ${LATENCY_MS} ms of latency`, runs(5), second, delayed),
  ];
  const writing = await repeat('Only writing the output, from a local cache', runs(5), () => {
    remove(second.path('out'));
    return second.weave();
  });
  for (const checkout of [first, second]) checkout.editClass(appClass);
  await first.cold();
  expected = outputOf(first);
  builds.push(await build('Second checkout, one app class changed', runs(5), second, direct));
  return { builds: [...builds, writing] };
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
