import type { ExistingFile, Span } from '../idl/output/existing';
import { literal } from '../idl/emit/source';
import { fingerprint } from '../idl/output/record';
import type { GivenNames } from './code/names';
import { classesIn, type ClassPlan } from './plan/model-plan';
import { identifiersIn } from './used-classes';

const STRING = String.raw`((["'])(?:\\.|(?!\2)[^\\])*\2)`;
const COLLECTION = new RegExp(String.raw`(?:^@Document\(|collection:)\s*${STRING}`);
const DISCRIMINATOR = new RegExp(String.raw`discriminator:\s*${STRING}`);

/** Finds a plan's classes in a file by what they store, so that the user may call them and their properties anything. */
export function givenNamesIn(
  { text, declarations }: ExistingFile & { readonly text: string },
  root: ClassPlan,
  collection: string,
): GivenNames {
  const classes = new Map<ClassPlan, string>();
  const textOf = (span: Span | undefined): string => (span ? text.slice(span.start, span.end) : '');
  const unclaimed = new Set([...declarations].filter(([, { parts }]) => parts.has('@Document')).map(([name]) => name));
  const says = (name: string, setting: RegExp, value: string): boolean =>
    fingerprint(setting.exec(textOf(declarations.get(name)?.parts.get('@Document')))?.[1] ?? '') ===
    fingerprint(literal(value));

  const follow = (plan: ClassPlan, name: string | undefined): void => {
    const declaration = name === undefined ? undefined : declarations.get(name);
    if (!declaration || classes.has(plan) || !unclaimed.delete(name as string)) return;
    classes.set(plan, name as string);
    const properties = new Map([...declaration.storedNames].map(([property, stored]) => [stored, property]));
    for (const field of plan.fields) {
      const code = textOf(declaration.parts.get(properties.get(field.name) ?? ''));
      const words = identifiersIn(code);
      for (const inner of classesIn(field.type))
        follow(
          inner,
          words.find((word) => unclaimed.has(word)),
        );
    }
    for (const subclass of plan.subclasses) {
      const isSubclass = (other: string): boolean =>
        says(other, DISCRIMINATOR, subclass.discriminator as string) &&
        /\sextends\s+([^\s{]+)/.exec(textOf(declarations.get(other)))?.[1] === name;
      follow(subclass, [...unclaimed].find(isSubclass));
    }
  };
  follow(
    root,
    [...unclaimed].find((name) => says(name, COLLECTION, collection)),
  );
  return { classes, storedNamesIn: (name) => declarations.get(name)?.storedNames ?? new Map() };
}
