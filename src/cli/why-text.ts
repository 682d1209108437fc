/** Renders the report of `why` as text, and as a diagram of the inheritance paths that chose the class. */

import { namesOfKind, showAim, showSite } from '../explain/hook-list.ts';
import type { ClassCopy, PluginCall, WhyReport } from '../public/why.ts';
import { showRemote } from './terminal.ts';

const ROLES = {
  input: '',
  classpath: ', on the class path, which is never woven',
  'hook-class': ', hook code, which no hook is applied to',
  excluded: ', left out by the include and exclude patterns',
  generated: '',
};

const CALL_ACTIONS = {
  ran: 'it ran in the last build',
  restored: 'the last build reused its result',
  downloaded: 'the last build took its result from the remote cache',
};
const MAX_LISTED = 8;

const ACTIONS: Readonly<Record<string, string>> = {
  rewoven: 'rewove it',
  restored: 'restored it from the local cache',
  downloaded: 'restored it from the remote cache',
  reverted: 'put the unwoven class back',
};

function showList(names: readonly string[]): string {
  const more = names.length > MAX_LISTED ? ` and ${names.length - MAX_LISTED} more` : '';
  return names.slice(0, MAX_LISTED).join(', ') + more;
}

function showCall({ plugin, call, stage, changed, generated, lastBuild }: PluginCall): string {
  const effect =
    call === 'transform' ? (changed ? 'changed it' : 'left it unchanged') : `made ${showList(generated) || 'nothing'}`;
  return `${plugin}, ${stage.replace('-', ' ')}: ${call} ${effect}; ${CALL_ACTIONS[lastBuild]}`;
}

function showCopy(name: string, copy: ClassCopy): string[] {
  const { input, entry, role, hits, misses, lastBuild, lastChange, plugins, generatedBy } = copy;
  if (generatedBy) {
    return [
      `${name} is generated into the output of ${input} (${entry}), from ${showList(generatedBy.from) || 'no class'}`,
      `Plug-in ${showCall(generatedBy)}.`,
    ];
  }
  const change =
    lastChange && `${ACTIONS[lastChange.action]}: ${lastChange.causes.map(({ message }) => message).join('; ')}`;
  const history =
    lastBuild === 'left-alone'
      ? [
          plugins.length > 0 ? 'The last build did not weave it.' : 'The last build left it alone.',
          ...(change ? [`An earlier build ${change}.`] : []),
        ]
      : [`The last build ${change}.`];
  return [
    `${name} is in ${input} (${entry})${ROLES[role]}`,
    ...history,
    hits.length === 0 ? 'No hook hits it.' : 'Hooks, innermost first:',
    ...hits.flatMap((hit, position) => [
      `  ${position + 1}. ${hit.hook}: ${showAim(hit)}${hit.created ? ', in a created override' : ''}`,
      ...hit.chosenBy.map(({ message }) => `     chosen: ${message}`),
      ...hit.sites.map((site) => `     site: ${showSite(site)}`),
    ]),
    ...(copy.listedBy ?? []).map(({ hook, callers }) => `Listed by ${hook} in ${showList(callers)}.`),
    ...(plugins.length > 0 ? ['Plug-ins, in order:'] : []),
    ...plugins.map((call, position) => `  ${position + 1}. ${showCall(call)}`),
    ...(misses.length > 0 ? ['Near misses:'] : []),
    ...misses.map(({ hook, message }) => `  ${hook}: ${message}`),
  ];
}

/** Only the message about a hook has several lines. */
function linesOf({ kind, message }: NonNullable<WhyReport['subject']>): string[] {
  return kind === 'hook' ? message.split('\n') : [message];
}

export function showWhy(report: WhyReport): string[] {
  return [
    ...(report.subject ? [...linesOf(report.subject), ''] : []),
    ...[report, ...report.otherCopies].flatMap((copy) => ['', ...showCopy(report.class, copy)]).slice(1),
    ...(report.notes ?? []).map((note) => `Note: ${note}.`),
    ...(report.missesAreComplete
      ? []
      : ['Near misses are not shown: the cache has no summaries of the inputs as they were then.']),
    ...(report.remote ? [`Remote cache ${report.remote.url}, in the last build: ${showRemote(report.remote)}`] : []),
  ];
}

interface Picture {
  readonly nodes: readonly string[];
  readonly edges: readonly (readonly [from: number, to: number, label: string])[];
}

function pictureOf(report: WhyReport): Picture {
  const nodes = [report.class];
  const edges = new Map<string, Picture['edges'][number]>();
  const idOf = (label: string): number => (nodes.includes(label) ? nodes.indexOf(label) : nodes.push(label) - 1);
  const connect = (from: string, to: string, label: string): void => {
    const edge = [idOf(from), idOf(to), label] as const;
    edges.set(edge.join(), edge);
  };
  for (const { hook, kind, chosenBy } of report.hits) {
    if (chosenBy.length === 0) connect(hook, report.class, kind);
    for (const { subject, scope, path } of chosenBy) {
      if (subject !== report.class) connect(report.class, subject, namesOfKind(kind)?.edge ?? kind);
      let below = subject;
      for (const step of path) {
        connect(below, step.class, step.relation);
        below = step.class;
      }
      connect(hook, below, `${kind}, ${scope}`);
    }
  }
  return { nodes, edges: [...edges.values()] };
}

export function showMermaid(report: WhyReport): string[] {
  const { nodes, edges } = pictureOf(report);
  const quote = (text: string): string =>
    `"${text.replace(/[^\p{L}\p{N}., ]/gu, (sign) => `#${sign.codePointAt(0)};`)}"`;
  return [
    'flowchart BT',
    ...nodes.map((label, id) => `  n${id}[${quote(label)}]`),
    ...edges.map(([from, to, label]) => `  n${from} -->|${quote(label)}| n${to}`),
  ];
}

export function showDot(report: WhyReport): string[] {
  const { nodes, edges } = pictureOf(report);
  const quote = (text: string): string => `"${text.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;')}"`;
  return [
    'digraph why {',
    '  rankdir=BT;',
    ...nodes.map((label, id) => `  n${id} [shape=box, label=${quote(label)}];`),
    ...edges.map(([from, to, label]) => `  n${from} -> n${to} [label=${quote(label)}];`),
    '}',
  ];
}
