import { compileBundle, start } from './load-bundle.ts';

start(compileBundle(), 'cli');
