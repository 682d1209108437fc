/** What plug-ins did with a class, from the calls that the last build recorded. */

import type { PluginCallRecord } from '../cache/graph/records.ts';
import { type InternalName, toBinaryName } from '../classfile/names.ts';
import type { WorldClass } from '../plan/world.ts';
import type { ClassCopy, PluginCall } from '../public/why.ts';
import type { LastBuild } from './last-build.ts';

const CLASS_SUFFIX = '.class';

export class PluginCalls {
  /** The call that generated each class. */
  readonly generated = new Map<InternalName, PluginCallRecord>();
  private readonly state: LastBuild['state'];
  private readonly calls: readonly PluginCallRecord[];

  constructor({ state, graph }: LastBuild) {
    this.state = state;
    this.calls = state.plugins ? graph.readJson(state.plugins.calls) : [];
    for (const call of this.calls) {
      for (const file of call.files.filter((name) => name.endsWith(CLASS_SUFFIX)))
        this.generated.set(file.slice(0, -CLASS_SUFFIX.length) as InternalName, call);
    }
  }

  private describe({ plugin, kind, action, changed, files }: PluginCallRecord): PluginCall {
    const { plugins, hadNothingToDo } = this.state;
    return {
      plugin: plugins?.names[plugin] ?? '',
      call: kind,
      stage: plugin < (plugins?.weaverPosition ?? 0) ? 'before-weaving' : 'after-weaving',
      changed,
      generated: files,
      lastBuild: hadNothingToDo ? 'restored' : action,
    };
  }

  givenClass({ entry, shard }: WorldClass): PluginCall[] {
    return this.calls
      .filter(({ classes }) => classes.some(([, input, file]) => input === shard.path && file === entry))
      .map((call) => this.describe(call));
  }

  /** Undefined unless a plug-in generated the class. */
  explainGenerated(name: InternalName): ClassCopy | undefined {
    const call = this.generated.get(name);
    if (!call) return undefined;
    return {
      input: call.input,
      entry: name + CLASS_SUFFIX,
      role: 'generated',
      hits: [],
      misses: [],
      lastBuild: 'left-alone',
      plugins: [],
      generatedBy: { ...this.describe(call), from: call.classes.map(([from]) => toBinaryName(from)) },
    };
  }
}
