import { Is } from '../../../runtime/plan';
import type { Imports } from '../../idl/emit/imports';
import type { FieldPlan, FilterPlan, IndexEntry, IndexSettings, PathPlan } from '../plan/model-plan';
import { arrayOf, callOf, constantOf, objectOf, type Expression, type Property } from './expression';
import type { Names } from './names';

/** The options of `@Field` that declare a field's index. */
export function fieldIndexOptions({ index }: FieldPlan, imports: Imports): Property[] {
  if (!index) return [];
  const isImplied = index.kind === 1 && (index.unique || index.ttlSeconds !== undefined);
  const kind = isImplied ? undefined : index.kind === 1 || index.kind;
  return [['index', constantOf(kind, imports)], ...settingsOf(index, imports)];
}

/** The properties of an entry of `indexes`. */
export function indexEntryOptions(entry: IndexEntry, names: Names, imports: Imports): Property[] {
  return [
    ['keys', objectOf(entry.keys.map(([path, kind]) => [propertyPath(path, names), constantOf(kind, imports)]))],
    ['name', constantOf(entry.name, imports)],
    ...settingsOf(entry, imports),
    ['partial', entry.partial && filterOf(entry.partial, names, imports)],
  ];
}

function settingsOf(settings: IndexSettings, imports: Imports): Property[] {
  return (['unique', 'ttlSeconds', 'collation'] as const).map((key) => [key, constantOf(settings[key], imports)]);
}

function propertyPath(path: PathPlan, names: Names): string {
  return path.map((step) => (typeof step === 'string' ? step : names.get(step))).join('.');
}

function filterOf(filter: FilterPlan, names: Names, imports: Imports): Expression {
  const is = (name: keyof typeof Is, args: readonly Expression[]): Expression =>
    callOf({ code: `${imports.use('repoplan', 'Is')}.${name}`, value: Is[name] }, args);
  const constants = (values: readonly unknown[]): Expression[] =>
    values.flatMap((each) => constantOf(each, imports) ?? []);
  return objectOf(
    filter.map((part): Property => {
      if ('junction' in part) return [part.junction, arrayOf(part.parts.map((each) => filterOf(each, names, imports)))];
      const [path, [first, second]] = [propertyPath(part.path, names), part.tests];
      if (!second && first?.[0] === 'equal') return [path, constantOf(first[1], imports)];
      const tests = part.tests.map(([name, ...operands]) => is(name, constants(operands)));
      return [path, second ? is('allOf', tests) : tests[0]];
    }),
  );
}
