// Five kinds of build, beside an ASM pass and AspectJ.
import { Checkout } from '../checkout.js';
import { pinnedCorpus } from '../corpus.js';
import { repeat } from '../processes.js';
import { asmPass, aspectj } from './rivals.js';

export async function builds({ work, runs, corpus, withAspectj }) {
  const checkout = await Checkout.of(work, corpus ?? pinnedCorpus());
  const cold = await repeat('Cold', runs(5), () => checkout.cold());
  const [appClass, jarClass] = [checkout.wovenAppClass(), checkout.wovenJarClass()];
  const afterEdit = (name, edit) => repeat(name, runs(5), () => checkout.weaveAfter(edit));
  const ours = [
    cold,
    await repeat('Nothing changed', runs(5), () => checkout.weaveUnchanged()),
    await afterEdit('One class edited', () => checkout.editClass(appClass)),
    await afterEdit('One class in a jar edited', () => checkout.editJar(jarClass)),
    await afterEdit('One hook edited', () => checkout.editHook()),
  ];
  return {
    jars: checkout.jars.length,
    edited: { appClass, jarClass },
    ours,
    asm: await asmPass(checkout, runs(3), cold.classes),
    aspectj: withAspectj ? await aspectj(checkout, cold.woven) : undefined,
  };
}
