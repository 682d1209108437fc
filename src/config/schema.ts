// The shape of lancet-inc.config.json. `npx vitest run test/config/schema -u` rewrites config.schema.json from it.
import * as z from 'zod/mini';
import { CLASS_PATTERN } from '../classfile/class-patterns.ts';
import { expectations } from './problems.ts';
import { SIZE } from './size.ts';

function key<Value extends z.ZodMiniType>(value: Value, description: string): z.ZodMiniOptional<Value> {
  return z.optional(value).check(z.describe(description));
}

const text = z.string().check(z.minLength(1, expectations.text));
// A tab or a line end in a path is nearly always a Windows path with single backslashes: "build\tmp".
const path = text.check(z.regex(/^[^\b\t\n\f\r\0]*$/, expectations.path));
const classPatterns = z.array(z.string().check(z.regex(CLASS_PATTERN, expectations.classPattern)));
const mergeRule = z.string().check(z.regex(/^.+=(first|last|join|drop)$/, 'PATTERN=first, or last, join or drop'));
const size = z.union(
  [
    z.string().check(z.regex(SIZE, expectations.size)),
    z.int(expectations.size).check(z.nonnegative(expectations.size)),
  ],
  expectations.size,
);

/** The error for an unknown key lists the known ones, so that the message can suggest one. */
function closedObject<Shape extends z.core.$ZodLooseShape>(shape: Shape): z.ZodMiniObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? Object.keys(shape).join(' ') : undefined),
  });
}

const remote = closedObject({
  url: key(text, 'An http://, https://, s3:// or file:// address. Without it, LANCET_INC_REMOTE is used.'),
  push: key(z.boolean(), 'Write to the remote cache as well as read from it.'),
  layout: key(z.enum(['bazel', 'flat']), 'How entries are named on the server.'),
  namespace: key(text, 'Mixed into every key. Change it to abandon the entries so far.'),
  publicKey: key(text, 'Accept only entries signed with this key, from `lancet-inc cache keygen`.'),
  allowHttp: key(
    z.boolean(),
    'Allow plain http:// to another machine, which others on the network can read and alter.',
  ),
});

const plugin = closedObject({
  module: path.check(z.describe('A package name, or a path that starts with ./ or ../.')),
  options: key(z.unknown(), 'Any JSON value, handed to the plug-in.'),
  priority: key(z.number(), 'The place of the plug-in in the chain of transforms.'),
});

const settingsShape = {
  inputs: key(z.array(path), 'Jars, AARs and class folders to weave, hooks included, in class-path order.'),
  out: key(path, 'The folder that gets one output for each input.'),
  outJar: key(path, 'One merged jar to write, in place of "out".'),
  mainClass: key(text, 'The class that `java -jar` starts in the merged jar.'),
  merge: key(z.array(mergeRule), 'What the merged jar does with resources, such as "META-INF/*.xml=first".'),
  outChanges: key(path, 'A folder that gets only the changed and added files, in place of "out".'),
  classpath: key(z.array(path), 'Jars, AARs, folders and JDK homes that complete the hierarchy and are not woven.'),
  cacheDir: key(path, 'The folder that holds all state between builds.'),
  strict: key(z.boolean(), 'Fail on warnings.'),
  debugHooks: key(z.boolean(), 'Let a debugger step through the source of hooks.'),
  include: key(classPatterns, 'Weave only the classes that match one of these patterns, such as com.example.**.'),
  exclude: key(classPatterns, 'Leave unwoven the classes that match one of these patterns.'),
  disable: key(z.array(text), 'Hooks to switch off: a.HookClass, or a.HookClass#method.'),
  maxCacheSize: key(size, 'The cap on the local cache: bytes, or a size such as "500MB" or "2GiB".'),
  remote: key(remote, 'A cache shared between machines.'),
  plugins: key(z.array(plugin), 'Plug-ins to run.'),
};

const settings = closedObject(settingsShape);

export const configSchema = closedObject({
  $schema: key(z.string(), 'The address of this schema, for editors.'),
  ...settingsShape,
  variants: key(z.record(z.string(), settings), 'Named builds. Each key of a variant replaces the top-level key.'),
});

export type Settings = z.infer<typeof settings>;
export type ConfigFile = z.infer<typeof configSchema>;
