// The least that a build without a daemon can do: start Node, and stat every file below the given folders.
const { readdirSync, statSync } = require('node:fs');

function statBelow(folder) {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = `${folder}/${entry.name}`;
    if (entry.isDirectory()) statBelow(path);
    else statSync(path);
  }
}

for (const folder of process.argv.slice(2)) statBelow(folder);
