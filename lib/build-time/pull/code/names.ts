import { classesIn, type ClassPlan, type FieldPlan } from '../plan/model-plan';
import { commonEnding } from '../plan/sharing';
import { className, freeName, propertyName, singular, wordsIn } from '../words';

/** The name in code of each class and field of a plan. */
export type Names = ReadonlyMap<ClassPlan | FieldPlan, string>;

/** The names that a file has already, which stay whoever chose them. */
export interface GivenNames {
  readonly classes: ReadonlyMap<ClassPlan, string>;
  /** For a class of this name: the stored name of each property. */
  storedNamesIn(name: string): ReadonlyMap<string, string>;
}

const NONE: GivenNames = { classes: new Map(), storedNamesIn: () => new Map() };

export function nameModel(root: ClassPlan, collection: string, given: GivenNames = NONE): Names {
  const names = new Map<ClassPlan | FieldPlan, string>();
  const classNames = new Set(given.classes.values());
  const rootWords = singular(wordsIn(collection));
  const nameClass = (plan: ClassPlan, ...wishes: string[][]): void => {
    names.set(plan, given.classes.get(plan) ?? freeName(wishes.map(className), classNames));
  };

  nameClass(root, rootWords);
  // Level by level, so that the classes nearest the root get the shortest names.
  const queue: [plan: ClassPlan, words: string[]][] = [[root, []]];
  for (const [base, baseWords] of queue) {
    for (const subclass of base.subclasses) {
      const words = wordsIn(subclass.discriminator as string);
      nameClass(subclass, words, [...words, ...(base === root ? rootWords : baseWords)]);
    }
    const family = [base, ...base.subclasses];
    const stored = family.map((plan) => given.storedNamesIn(names.get(plan) as string));

    for (const [at, plan] of family.entries()) {
      // A field that moves between a base and a subclass keeps its name. The class's own names come last, and so win.
      const relatives = at === 0 ? stored.toReversed() : [stored[0], stored[at]];
      const taken = new Set(at === 0 ? [] : base.fields.map((field) => names.get(field) as string));
      nameFields(plan, new Map(relatives.flatMap((each) => [...(each ?? [])])), taken, names, base === root);
      for (const field of plan.fields) {
        const own = commonEnding(plan.fields.filter(({ type }) => type === field.type));
        const words = field.type.kind !== 'class' ? singular(own) : own.length > 0 ? own : [...baseWords, 'entry'];
        const outer = at === 0 ? baseWords : wordsIn(plan.discriminator as string);
        for (const inner of classesIn(field.type).filter((each) => !names.has(each))) {
          nameClass(inner, [...rootWords, ...words], [...rootWords, ...outer, ...words]);
          queue.push([inner, words]);
        }
      }
    }
  }
  return names;
}

function nameFields(
  { fields, discriminatorKey }: ClassPlan,
  storedNames: ReadonlyMap<string, string>,
  taken: Set<string>,
  names: Map<ClassPlan | FieldPlan, string>,
  isRoot: boolean,
): void {
  const properties = new Map([...storedNames].map(([property, stored]) => [stored, property]));
  for (const property of storedNames.keys()) taken.add(property);
  const wishesOf = ({ name }: FieldPlan): string[] => {
    if (name === '_id') return ['id', '_id'];
    if (name === '__v') return ['versionKey'];
    if (name === '__t' && name === discriminatorKey) return ['kind', 'discriminator'];
    // A repository takes a property called `id` for the document's id.
    const wish = propertyName(name);
    return wish !== 'id' ? [wish] : isRoot ? ['idField'] : ['id', 'idField'];
  };
  // The id has the first choice, and then each field that can keep its stored name.
  const rank = (field: FieldPlan): number => (field.name === '_id' ? 0 : wishesOf(field)[0] === field.name ? 1 : 2);
  for (const field of fields.toSorted((a, b) => rank(a) - rank(b)))
    names.set(field, properties.get(field.name) ?? freeName(wishesOf(field), taken));
}
