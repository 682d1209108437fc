import { compileBundle, partsOf } from './load-bundle.ts';

void partsOf(compileBundle()).worker();
