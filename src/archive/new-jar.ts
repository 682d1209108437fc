import { writeToFile } from './byte-sink.ts';
import type { EntryEdits } from './contract.ts';
import { storedHeader, writeCentralRecord, writeEnd, writeLocalHeader } from './zip-writer.ts';

/** Writes a jar that holds these entries alone, in the order given. */
export function writeNewJar(file: string, entries: EntryEdits): void {
  writeToFile(file, (sink) => {
    const written = Array.from(entries, ([name, read]) => {
      const content = read();
      const [header, offset] = [storedHeader(Buffer.from(name), content), sink.position];
      writeLocalHeader(sink, header);
      sink.write(content);
      return { header, offset };
    });
    const directoryStart = sink.position;
    for (const { header, offset } of written) writeCentralRecord(sink, header, offset);
    writeEnd(sink, written.length, directoryStart);
  });
}
