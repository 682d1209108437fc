import { expect, test } from 'vitest';
import { describeCases } from '../cases/harness.ts';
import { runJava } from '../support/java.ts';

const javaHome = process.env.JDK25_HOME;
if (!javaHome) throw new Error('Set JDK25_HOME to the home of a JDK 25');

test('JDK25_HOME is a JDK 25', () => {
  expect(runJava(['--version'], { javaHome })).toMatch(/^\S+ 25\b/);
});

// javac 25 cannot write class files older than Java 8, so cases that ask for those are compiled for 8.
describeCases({ javaHome, oldestRelease: 8 });
