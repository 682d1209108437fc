// Loaded before the command line, to bring about the fault that FAULT describes. See `Fault` in project.ts.
const fs = require('node:fs');
const Module = require('node:module');
const binding = require('classic-level/binding.js');

const { action, at = 1, match, lasting, files, unprivileged } = JSON.parse(process.env.FAULT);
const real = { ...fs };
const NOBODY = 65534;
const NEEDING_SPACE = ['mkdirSync', 'mkdtempSync', 'writeFileSync', 'writeSync', 'writevSync', 'copyFileSync'];
const WRITING = [
  ...NEEDING_SPACE,
  'rename',
  'renameSync',
  'rmSync',
  'rmdirSync',
  'chmodSync',
  'utimesSync',
  'linkSync',
];
const paths = new Map();
let count = 0;
let depth = 0;

function sleep(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

function writeHalf(name, [file, data, options]) {
  if (name === 'writeFileSync') real.writeFileSync(file, data.slice(0, data.length >> 1), options);
}

const ACTIONS = {
  kill(name, args) {
    writeHalf(name, args);
    process.kill(process.pid, 'SIGKILL');
  },
  interrupt: () => process.kill(process.pid, 'SIGINT'),
  'no-space'(name, args) {
    if (!NEEDING_SPACE.includes(name) || (name === 'mkdirSync' && real.existsSync(args[0]))) return;
    writeHalf(name, args);
    throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC', syscall: 'write' });
  },
  busy() {
    throw Object.assign(new Error('EBUSY: resource busy or locked, rename'), { code: 'EBUSY', syscall: 'rename' });
  },
  broken() {
    throw Object.assign(new Error('EIO: i/o error, rename'), { code: 'EIO', syscall: 'rename' });
  },
  pause() {
    while (!real.existsSync('resume')) sleep(10);
  },
  delay: () => sleep(500),
  copy() {
    for (const [target, source] of Object.entries(files)) real.writeFileSync(target, real.readFileSync(source));
  },
};

function wrap(owner, name) {
  const original = owner[name].bind(owner);
  owner[name] = (...args) => {
    const isOutermost = depth++ === 0;
    try {
      const [first] = args;
      const place = typeof first === 'string' ? first : (paths.get(first) ?? '');
      const isWrite = owner === binding || WRITING.includes(name);
      const counts = first !== 1 && first !== 2 && (match ? new RegExp(match).test(`${name} ${place}`) : isWrite);
      if (action && isOutermost && counts && (++count === at || (lasting && count > at))) {
        if (count === at) real.writeSync(1, 'injected\n');
        ACTIONS[action](name, args);
      }
      const result = original(...args);
      if (name === 'openSync') paths.set(result, first);
      return result;
    } finally {
      depth--;
    }
  };
}

for (const name of [...WRITING, 'openSync', 'readFileSync']) wrap(fs, name);
for (const name of ['db_open', 'batch_write', 'db_compact_range', 'destroy_db', 'db_close']) wrap(binding, name);

// Root may write anywhere. It is dropped once the program has loaded, since the checkout may be closed to others.
if (unprivileged && process.getuid() === 0) {
  const [load, read] = [Module._load, fs.readFileSync];
  Module._load = (request, ...rest) => (request === 'classic-level/binding.js' ? binding : load(request, ...rest));
  fs.readFileSync = (file, ...rest) => {
    if (file === '.lancet-inc/format' && process.getuid() === 0) {
      process.setgid(NOBODY);
      process.setuid(NOBODY);
    }
    return read(file, ...rest);
  };
}
