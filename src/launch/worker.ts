import { loadBundle } from './load-bundle.ts';

void loadBundle().parts.worker();
