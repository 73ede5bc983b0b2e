import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

const SKIPPED_FOLDERS = /^(?:\..*|node_modules|dist|coverage)$/;
/** A file that may hold a base class or a list of values counts whole; of any other, its enums and type aliases do. */
const WHOLE = /\babstract\s+class\b|\bas\s+const\b/;
const DECLARATIONS = /\benum\s+[\w$]+\s*\{[^}]*\}|^\s*(?:export\s+)?(?:declare\s+)?type\s+[\w$]+[^=\n]*=[^;]*/gm;

/**
 * With `isolatedModules`, ts-jest keeps a file's output until that file changes. The plugin's output also depends on
 * base classes, enums and unions in other files, so this hash of them goes into the key of the cache.
 */
export function cacheKey(directory: string): string {
  const hash = createHash('sha256').update(readFileSync(path.join(__dirname, '../../../../package.json')));
  for (const file of sourcesIn(directory)) {
    const text = readFileSync(file, 'utf8');
    hash.update(WHOLE.test(text) ? text : (text.match(DECLARATIONS) ?? []).join('\n'));
  }
  return hash.digest('hex').slice(0, 16);
}

function sourcesIn(directory: string): string[] {
  let entries;
  try {
    entries = readdirSync(directory, { withFileTypes: true });
  } catch {
    // A folder that cannot be read, such as a container's volume, holds no source of the build either.
    return [];
  }
  return entries.flatMap((entry) => {
    const file = path.join(directory, entry.name);
    if (entry.isDirectory()) return SKIPPED_FOLDERS.test(entry.name) ? [] : sourcesIn(file);
    return entry.isFile() && /\.[cm]?tsx?$/.test(entry.name) && !/[.-](?:spec|test)\./.test(entry.name) ? [file] : [];
  });
}
