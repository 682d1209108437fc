import type { core } from 'zod/mini';
import type { JsonDocument, JsonPath } from './json-document.ts';
import { badConfig, causes, expectations, type Fault } from './problems.ts';
import { type ConfigFile, configSchema, type Settings } from './schema.ts';

function showPath(path: JsonPath): string {
  return path
    .map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
    .join('')
    .replace(/^\./, '');
}

function faultsOf(issue: core.$ZodIssue, document: JsonDocument): Fault[] {
  const { path, message } = issue;
  const mustBe = (expectation: string): Fault[] => [document.faultAt(path, causes.mustBe(showPath(path), expectation))];
  switch (issue.code) {
    case 'unrecognized_keys':
      return issue.keys.map((key) => document.faultAt([...path, key], causes.unknownKey(key, message.split(' '))));
    case 'invalid_type':
      if (issue.input === undefined) return [document.faultAt(path, causes.missing(showPath(path)))];
      return mustBe(expectations.type(issue.expected));
    case 'invalid_value':
      return mustBe(expectations.oneOf(issue.values));
    default:
      return mustBe(message);
  }
}

function conflicts(config: ConfigFile, document: JsonDocument): Fault[] {
  const twoOutputs = ({ out, outJar }: Settings, path: JsonPath): Fault[] =>
    out && outJar ? [document.faultAt([...path, 'outJar'], causes.twoOutputs)] : [];
  const variants = config.variants ?? {};
  // zod drops a key named __proto__, and the variant would vanish without a word.
  const dropped = Object.keys((document.value as ConfigFile).variants ?? {}).filter(
    (name) => !Object.hasOwn(variants, name),
  );
  return [
    ...twoOutputs(config, []),
    ...Object.entries(variants).flatMap(([name, variant]) => twoOutputs(variant, ['variants', name])),
    ...dropped.map((name) => document.faultAt(['variants', name], causes.reservedName)),
  ];
}

/** Checks the document against the schema, and reports all faults at once. */
export function validateConfig(file: string, document: JsonDocument): ConfigFile {
  // One parse does not repay compiling a parser.
  const { data, error } = configSchema.safeParse(document.value, { jitless: true, reportInput: true });
  const faults = data ? conflicts(data, document) : error.issues.flatMap((issue) => faultsOf(issue, document));
  if (!data || faults.length > 0) throw badConfig(file, faults);
  return data;
}
