import { compileBundle, partsOf } from './load-bundle.ts';

void partsOf(compileBundle())
  .cli()
  .then((exitCode) => {
    process.exitCode = exitCode;
  });
