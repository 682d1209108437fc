import { loadBundle } from './load-bundle.ts';

void loadBundle()
  .parts.cli()
  .then((exitCode) => {
    process.exitCode = exitCode;
    // Once nothing is left to do, this saves the time in which Node would free the heap piece by piece.
    process.once('beforeExit', () => process.exit());
  });
