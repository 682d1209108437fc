import { loadBundle } from './load-bundle.ts';

void loadBundle()
  .parts.cli()
  .then((exitCode) => {
    process.exitCode = exitCode;
  });
