import { BSON } from 'mongodb';
import { quote } from '../../runtime/errors';
import { bsonTypeOf } from '../../runtime/model';
import type { VerifiedCollection, VerifyFinding, VerifyReport } from '../../runtime/verify';
import { counted } from './project-option';
import { printable } from './terminal-text';

const LABELS: Readonly<Record<VerifyFinding['kind'], string>> = {
  unreadable: 'unreadable',
  rule: 'rule',
  reference: 'reference',
  unknownField: 'unknown',
  index: 'index',
};
const TYPES: Readonly<Record<VerifiedCollection['type'], string>> = {
  collection: '',
  view: 'a view of ',
  timeseries: 'a time series of ',
  missing: '',
};
const WIDTH = 10;
const MOST_SHOWN = 20;
const LONGEST_ID = 200;

export function reportAsText({ collections, findings }: VerifyReport, unchecked: readonly string[]): string {
  const total = (key: 'documents' | 'unreadable'): number => collections.reduce((sum, each) => sum + each[key], 0);
  const lines = [
    ...collections.flatMap((each) => [
      describeCollection(each),
      ...describeFindings(findings.filter(({ collection }) => collection === each.name)),
    ]),
    '',
    'Not checked:',
    ...unchecked.map((sentence) => `  ${sentence}`),
    '',
    `${counted(total('documents'), 'document')} in ${counted(collections.length, 'collection')}: ` +
      `${total('unreadable')} unreadable, ${counted(findings.length, 'finding')}.`,
  ];
  return lines.map(printable).join('\n');
}

function describeCollection({ name, type, models, documents, unreadable }: VerifiedCollection): string {
  const read = `${TYPES[type]}${counted(documents, 'document')}${unreadable > 0 ? `, ${unreadable} unreadable` : ''}`;
  return `${name} (${models.join(', ')}): ${type === 'missing' ? 'does not exist' : read}`;
}

function describeFindings(findings: readonly VerifyFinding[]): string[] {
  return Object.entries(LABELS).flatMap(([kind, label]) => {
    const all = findings.filter((finding) => finding.kind === kind);
    const lead = `  ${label.padEnd(WIDTH)}  `;
    const rest = all.length > MOST_SHOWN ? [`${lead}and ${all.length - MOST_SHOWN} more, which --json lists`] : [];
    return [...all.slice(0, MOST_SHOWN).flatMap((finding) => describeFinding(lead, finding)), ...rest];
  });
}

function describeFinding(lead: string, { path, subject, message, count, ids }: VerifyFinding): string[] {
  const place = path && subject ? `${path} (${subject})` : path || subject;
  const examples = ids.length > 0 ? `: ${ids.map(idAsText).join(', ')}${count > ids.length ? ', …' : ''}` : '';
  const documents = count > 0 ? [`${' '.repeat(lead.length)}${counted(count, 'document')}${examples}`] : [];
  return [`${lead}${place && `${place}: `}${message}`, ...documents];
}

function idAsText(id: unknown): string {
  if (typeof id === 'string') return quote(id);
  if (typeof id === 'number' || bsonTypeOf(id) === 'ObjectId' || bsonTypeOf(id) === 'Long') return String(id);
  const text = JSON.stringify(idAsJson(id));
  return text.length > LONGEST_ID ? `${text.slice(0, LONGEST_ID)}…` : text;
}

/** In Extended JSON, whose relaxed form would round a large int64. */
export function idAsJson(id: unknown): unknown {
  const exact = BSON.EJSON.serialize(id, { relaxed: false });
  return /"\$numberLong":"-?\d{16}/.test(JSON.stringify(exact)) ? exact : BSON.EJSON.serialize(id);
}
