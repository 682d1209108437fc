/** Writes the report as one self-contained HTML file, whose Content Security Policy forbids all requests. */

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { UsageError } from '../../base/diagnostic.ts';
import { isSystemError } from '../../base/errors.ts';
import { cannotWrite } from '../../pipeline/problems.ts';
import { packageRoot } from '../../program.ts';
import type { ReportData } from './data.ts';

/** Reads the page's script or style sheet, which scripts/build.js bundles from the folder `page`. */
function asset(extension: string): string {
  return fs.readFileSync(path.join(packageRoot, 'dist', `report-page.${extension}`), 'utf8');
}

function allowed(text: string): string {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
}

const GENERATOR = '<meta name="generator" content="lancet-inc">';

/** Names from class files occur only in the JSON, with `<` escaped, and the script inserts them only as text. */
function pageOf(data: ReportData): string {
  const [script, style] = [asset('js'), asset('css')];
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
${GENERATOR}
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${allowed(script)}; style-src ${allowed(style)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>What lancet-inc wove</title>
<style>${style}</style>
<body>
<noscript>This report needs JavaScript. It makes no network request.</noscript>
<script type="application/json" id="data">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>
<script>${script}</script>
</html>
`;
}

/** In other commands `--out` is the woven output, so a jar may be given here by mistake. Only a report is replaced. */
function refuseOtherFile(file: string): void {
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  const isReplaceable =
    !stats || (!stats.isDirectory() && (stats.size === 0 || fs.readFileSync(file).includes(GENERATOR)));
  if (!isReplaceable)
    throw new UsageError(
      'foreign-output',
      `--out ${file} exists and is no report that lancet-inc wrote; name a new page, such as report.html, and choose a build with --build`,
    );
}

export function writePage(file: string, data: ReportData): void {
  const page = pageOf(data);
  try {
    refuseOtherFile(file);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, page);
  } catch (error) {
    throw isSystemError(error) ? cannotWrite(error, file) : error;
  }
}
