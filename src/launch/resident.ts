import { loadBundle } from './load-bundle.ts';

void loadBundle()
  .parts.resident()
  .then((exitCode) => {
    process.exitCode = exitCode;
  });
