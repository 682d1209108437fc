import { loadBundle } from './load-bundle.ts';

void loadBundle()
  .parts.cli()
  .then((exitCode) => {
    process.exitCode = exitCode;
    // Exiting explicitly once all work is done saves the time that Node would spend freeing the heap.
    process.once('beforeExit', () => process.exit());
  });
