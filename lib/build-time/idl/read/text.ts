import { readFileSync, statSync } from 'node:fs';
import { Fault, type Place } from '../problems';

const LARGEST_FILE = 10 * 1024 * 1024;

/** Reads an input file as UTF-8 or UTF-16, without its byte-order mark and with `\n` for every line break. */
export function readText(file: string): string {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats) throw new Fault({ file }, 'there is no such file.');
  if (!stats.isFile()) throw new Fault({ file }, 'this is not a file.');
  if (stats.size > LARGEST_FILE) throw new Fault({ file }, 'the file is larger than 10 MB. Split it.');
  const bytes = readFileSync(file);
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes('\0')) throw new Fault({ file }, 'this is not UTF-8 or UTF-16 text. Save it as UTF-8.');
  return text.replace(/^\uFEFF+/, '').replace(/\r{1,2}\n|\r/g, '\n');
}

/** UTF-16 without a mark shows by the zero bytes of its ASCII characters. */
function encodingOf(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  if (mark === 'fffe') return 'utf-16le';
  if (mark === 'feff') return 'utf-16be';
  if (bytes.subarray(0, 4).includes(0)) return bytes.indexOf(0) % 2 === 0 ? 'utf-16be' : 'utf-16le';
  return 'utf-8';
}

/** Bytes of a legacy code page do no harm in a comment, but would change text that is used. */
export function checkDecoded(text: string, place: Place): string {
  const at = text.indexOf('\uFFFD');
  if (at === -1) return text;
  const line = (place.line ?? 1) + lineBreaksIn(text.slice(0, at));
  throw new Fault({ ...place, line }, 'this text is not valid UTF-8. Save the file as UTF-8.');
}

export function lineBreaksIn(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) count++;
  return count;
}
