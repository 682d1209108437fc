import { describeCases } from './harness.ts';

describeCases();
