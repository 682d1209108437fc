// Under Wine, Node can neither stat nor stream to descriptors that come from Linux. This gives a program Windows' pipes.
// Its first argument is JSON with variables to set, or to remove if they are null.
Object.defineProperty(process, 'stderr', { value: {} });
const [changes, program, ...args] = process.argv.slice(2);
const variables = Object.entries({ ...process.env, ...JSON.parse(changes) }).filter(([, value]) => value !== null);
const child = require('node:child_process').spawn(program, args, {
  env: Object.fromEntries(variables),
  stdio: ['ignore', 'pipe', 'pipe'],
});
for (const descriptor of [1, 2])
  child.stdio[descriptor].on('data', (bytes) => require('node:fs').writeSync(descriptor, bytes));
child.on('close', (code) => process.exit(code > 255 ? 139 : (code ?? 1)));
