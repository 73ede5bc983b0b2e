import { elementOf, nestedModelOf, type FieldModel } from '../model';
import { withPath, type Context, type Cursor, type Rule } from './chart';
import { inlineProblem, sortProblem } from './field-uses';
import { CHANGES, isLegacyPair, keywordProblem, OPERATORS, type Keyword } from './keywords';
import { FIND_VERBS } from './returns';
import { Lexicon, namesOf, spellsField, type Entry } from './spelling';
import { TOTAL_VERBS } from './totals';

// The grammar, one rule for each point between two words. A rule that calls another makes what it offers optional.

export const DEEPEST_BRACKETS = 32;

const WRITE_VERBS: readonly string[] = ['update', 'upsert', 'delete'];

type KeywordLexicon = Lexicon<readonly [name: string, keyword: Keyword]>;

function keywordLexicon(table: Readonly<Record<string, Keyword>>, prefixes: readonly string[]): KeywordLexicon {
  return new Lexicon(
    Object.entries(table).flatMap((value) =>
      value[1].words.flatMap((word) => prefixes.map((prefix) => ({ spelling: prefix + word, value }))),
    ),
  );
}

const OPERATOR_WORDS = keywordLexicon(OPERATORS, ['', 'Is']);
const CHANGE_WORDS = keywordLexicon(CHANGES, ['']);

export const start: Rule = (at, { model }) => {
  at.lookUp(VERB_WORDS, ({ meaning, next }, spelling) => {
    const host = meaning === 'bulk' || meaning === 'transaction' ? meaning : 'method';
    const context = { model, host, verb: meaning, depth: 0, field: undefined, afterPath: undefined } as const;
    at.take('word', meaning, spelling.length, next, context);
  });
};

const finished: Rule = (at) => at.end();

const anyWords: Rule = (at, context) => {
  if (at.atEnd) at.end();
  else at.take('text', '', at.text.length - at.position, finished, context);
};

// Paths

function path(at: Cursor, context: Context, afterPath: Rule): void {
  at.field('field', context.model, inPath, context, afterPath);
}

const inPath: Rule = (at, context) => {
  const nested = nestedModelOf((context.field as FieldModel).type);
  if (nested) at.field('subfield', nested, inPath, context, context.afterPath);
  (context.afterPath as Rule)(at, context);
};

/** The context once a path has been used, or undefined when its last field cannot be used this way. */
function leavePath(at: Cursor, context: Context, problem: string | undefined): Context | undefined {
  if (problem === undefined) return withPath(context);
  at.refuse(0, problem);
  return undefined;
}

function holdsPairs({ type }: FieldModel): boolean {
  return isLegacyPair(type) || isLegacyPair(elementOf(type));
}

/** After a path, a keyword of `words` that fits its type. */
function keyword(kind: 'operator' | 'change', words: KeywordLexicon, next: Rule): Rule {
  return (at, context) => {
    at.lookUp(words, ([name, found], spelling) => {
      const field = context.field as FieldModel;
      // Any list of numbers could be a place, so a field such as `sizesWithin` comes before `sizes` and Within.
      if (!at.isLoose && (name === 'near' || name === 'within') && holdsPairs(field)) return;
      const problem = keywordProblem(found, spelling, field);
      if (problem === undefined) at.take(kind, name, spelling.length, next, withPath(context));
      else at.refuse(spelling.length, problem);
    });
    if (kind === 'operator' && at.sees('Is')) at.take(kind, 'equal', 2, next, withPath(context));
  };
}

/** After a path, the words that `keywords` offers, or none. */
function keywordsAfterPath(keywords: Rule, next: Rule): Rule {
  return (at, context) => {
    const after = leavePath(at, context, inlineProblem(context.field as FieldModel));
    if (!after) return;
    keywords(at, context);
    next(at, after);
  };
}

// The model's name, which adds nothing to the meaning

function modelName(at: Cursor, context: Context): void {
  if (!at.isLoose || context.host !== 'method') return;
  const listsFields = ['find', 'update', 'upsert'].includes(context.verb);
  for (const name of namesOf(context.model)) {
    if (at.sees(name) && !(listsFields && spellsField(context.model, name))) at.word(name, by, context, 'Model');
  }
}

// Finds

const TOP = /(Top|First)(\d*)(?!\p{Ll})/uy;
const BY = /^_?By(?!\p{Ll})/u;

function size(at: Cursor, context: Context, next: Rule): void {
  at.word('One', next, context);
  at.allows('First');
  at.allows('Top10');
  TOP.lastIndex = at.position;
  const [text, word, digits] = TOP.exec(at.text) ?? [];
  if (text === undefined) return;
  if (text === 'First') at.word(text, next, context, 'One');
  else if (text === 'Top' && at.isLoose && !spellsField(context.model, text) && BY.test(at.text.slice(TOP.lastIndex)))
    at.take('top', '', text.length, by, context);
  else if (Number(digits) > 0 && Number(digits) < 2 ** 31) at.take('top', digits as string, text.length, next, context);
  else at.refuse(text.length, `${word} needs a positive number, as in ${word}5.`);
}

const afterFind: Rule = (at, context) => {
  size(at, context, afterSize);
  at.word('Distinct', afterDistinct, context);
  selection(at, context);
};

const afterSize: Rule = (at, context) => {
  at.word('Distinct', selection, context);
  selection(at, context);
};

const afterDistinct: Rule = (at, context) => {
  size(at, context, selection);
  selection(at, context);
};

const selection: Rule = (at, context) => {
  modelName(at, context);
  projection(at, context);
};

const projection: Rule = (at, context) => {
  projectedPath(at, context);
  if (at.isLoose) at.word('With', loadedPath, context);
  orderAndWindow(at, context);
};

const orderAndWindow: Rule = (at, context) => {
  orderBy(at, context, leadingSortPath);
  skip(at, context);
};

const loadedPath: Rule = (at, context) => path(at, context, afterLoaded);

const afterLoaded: Rule = (at, context) => {
  const { property, link } = context.field as FieldModel;
  const after = leavePath(
    at,
    context,
    link ? undefined : `${property} is no relation. With takes a property that has @Relation.`,
  );
  if (!after) return;
  at.word('And', loadedPath, after);
  orderAndWindow(at, after);
};

const projectedPath: Rule = (at, context) => path(at, context, afterProjected);

const afterProjected: Rule = (at, context) => {
  const after = leavePath(at, context, undefined) as Context;
  at.word('And', projectedPath, after);
  projection(at, after);
};

function orderBy(at: Cursor, context: Context, sortPath: Rule): void {
  at.word('OrderBy', sortPath, context);
  at.word('Orderby', sortPath, context, 'OrderBy');
}

/** The fields of a sort, then `next`. */
function sortPathBefore(next: Rule): Rule {
  const sortPath: Rule = (at, context) => path(at, context, afterField);
  const afterField: Rule = (at, context) => {
    const field = context.field as FieldModel;
    const after = leavePath(at, context, inlineProblem(field) ?? sortProblem(field));
    if (!after) return;
    at.word('Asc', afterKey, after);
    at.word('Desc', afterKey, after);
    afterKey(at, after);
  };
  const afterKey: Rule = (at, context) => {
    at.word('And', sortPath, context);
    sortPath(at, context);
    next(at, context);
  };
  return sortPath;
}

const skip: Rule = (at, context) => {
  at.word('Skip', limit, context);
  limit(at, context);
};

const limit: Rule = (at, context) => {
  at.word('Limit', where, context);
  where(at, context);
};

const leadingSortPath = sortPathBefore(skip);
const trailingSortPath = sortPathBefore(finished);

// Conditions

const where: Rule = (at, context) => {
  at.word('All', afterAll, context);
  by(at, context);
  groupBy(at, context);
  if (context.verb !== 'find') refuseSort(at, context);
};

const modelNameAndWhere: Rule = (at, context) => {
  modelName(at, context);
  where(at, context);
};

const afterAll: Rule = (at, context) => {
  modelName(at, context);
  by(at, context);
  afterWhere(at, context);
};

const by: Rule = (at, context) => at.word('By', afterBy, context);

const afterBy: Rule = (at, context) => {
  term(at, context);
  // A write to every document must say All: a name that was cut short after By would otherwise be one.
  if (at.isLoose && ['find', 'count', 'exists'].includes(context.verb)) afterWhere(at, context);
};

const term: Rule = (at, context) => {
  at.allows('Lb');
  if (at.sees('Lb')) {
    if (context.depth < DEEPEST_BRACKETS) at.word('Lb', term, { ...context, depth: context.depth + 1 });
    else at.refuse(2, `brackets may be ${DEEPEST_BRACKETS} deep at most.`);
  }
  path(at, context, afterConditionPath);
};

function ignoreCase(at: Cursor, context: Context, next: Rule): void {
  at.word('IgnoreCase', next, context);
  at.word('IgnoringCase', next, context, 'IgnoreCase');
}

const afterOperator: Rule = (at, context) => {
  ignoreCase(at, context, afterTerm);
  afterTerm(at, context);
};

const operator = keyword('operator', OPERATOR_WORDS, afterOperator);
const operatorAfterIgnoreCase = keyword('operator', OPERATOR_WORDS, (at, context) => afterTerm(at, context));

const afterConditionPath = keywordsAfterPath((at, context) => {
  operator(at, context);
  if (at.isLoose) ignoreCase(at, context, operatorAfterIgnoreCase);
}, afterOperator);

const afterTerm: Rule = (at, context) => {
  at.word('And', term, context);
  at.word('Or', term, context);
  if (context.depth > 0) {
    at.allows('Rb');
    if (at.sees('Rb')) at.word('Rb', afterTerm, { ...context, depth: context.depth - 1 });
    else if (at.atEnd || at.sees('OrderBy')) at.refuse(0, 'unbalanced bracket: an Lb has no Rb to close it.');
    return;
  }
  at.word('AllIgnoreCase', afterWhere, context);
  at.word('AllIgnoringCase', afterWhere, context, 'AllIgnoreCase');
  afterWhere(at, context);
};

const afterWhere: Rule = (at, context) => {
  const mayGiveDocument = at.isLoose && context.host === 'method' && WRITE_VERBS.includes(context.verb);
  if (context.verb === 'find' || mayGiveDocument) orderBy(at, context, trailingSortPath);
  else refuseSort(at, context);
  groupBy(at, context);
  afterStep(at, context);
};

function refuseSort(at: Cursor, { verb }: Context): void {
  if (at.sees('OrderBy') || at.sees('Orderby')) at.refuse(7, `${verb} takes no sort. Remove OrderBy and its fields.`);
}

// Totals

const totalledPath: Rule = (at, context) => path(at, context, afterTotalled);

const afterTotalled: Rule = (at, context) => where(at, withPath(context));

function groupBy(at: Cursor, context: Context): void {
  if (context.verb === 'count' ? at.isLoose : TOTAL_VERBS.includes(context.verb))
    at.word('GroupBy', groupPath, context);
}

const groupPath: Rule = (at, context) => path(at, context, afterGroupPath);

const afterGroupPath: Rule = (at, context) => {
  at.word('And', groupPath, withPath(context));
  groupPath(at, withPath(context));
  at.end();
};

// Updates and deletes

function oneOrMany(next: Rule): Rule {
  return (at, context) => {
    at.word('One', next, context);
    at.word('Many', next, context);
    next(at, context);
  };
}

const changes: Rule = (at, context) => {
  changedPath(at, context);
  where(at, context);
};

const firstChange: Rule = (at, context) => {
  modelName(at, context);
  changes(at, context);
};

const upsert: Rule = (at, context) => {
  at.word('Upsert', firstChange, context);
  firstChange(at, context);
};

const changedPath: Rule = (at, context) => path(at, context, afterChangedPath);

const afterChange: Rule = (at, context) => {
  at.word('And', changedPath, context);
  changes(at, context);
};

const afterChangedPath = keywordsAfterPath(keyword('change', CHANGE_WORDS, afterChange), afterChange);

const afterUpdate = oneOrMany(upsert);
const afterUpsert = oneOrMany(firstChange);
const afterDelete = oneOrMany(modelNameAndWhere);

// Bulks and transactions

const step: Rule = (at, context) => {
  at.word('InsertOne', insertWords, { ...context, verb: 'insert' });
  if (context.host === 'transaction') at.word('InsertMany', insertWords, { ...context, verb: 'insert' });
  else if (at.sees('InsertMany')) at.refuse(10, 'a bulk takes InsertOne steps. For a list, call insert or bulk().');
  for (const word of ['UpdateOne', 'UpdateMany']) at.word(word, upsert, { ...context, verb: 'update' });
  for (const word of ['DeleteOne', 'DeleteMany']) at.word(word, where, { ...context, verb: 'delete' });
};

const NEXT_STEP = /(?:(?:Insert|Update|Delete)(?:One|Many)|Collection(?=.)|Bulk_*Lb|Rb)(?!\p{Ll})|$/gu;
const MISSPELT_STEP = /(?:Update|Upsert|Delete|Remove)(?!\p{Ll}).*(?:By|All)(?!\p{Ll})/u;

const insertWords: Rule = (at, context) => {
  NEXT_STEP.lastIndex = at.position;
  const words = at.text.slice(at.position, NEXT_STEP.exec(at.text)?.index);
  if (words === '') afterStep(at, context);
  // Taken as free words, a step that lacks its One or Many would be dropped in silence.
  else if (MISSPELT_STEP.test(words))
    at.refuse(words.length, 'a step needs One or Many after its verb, as in DeleteOneById.');
  else at.take('text', words, words.length, afterStep, context);
};

const part: Rule = (at, context) => {
  const rootContext = { ...context, model: at.rootModel };
  at.word('Collection', collection, rootContext);
  partBody(at, rootContext);
};

const collection: Rule = (at, context) => {
  at.lookUp(at.collections, (model, spelling) => {
    at.take('collection', model, spelling.length, partBody, { ...context, model });
  });
};

const partBody: Rule = (at, context) => {
  at.word('Bulk', (next, same) => next.word('Lb', step, { ...same, host: 'transactionBulk' }), context);
  step(at, context);
};

const afterStep: Rule = (at, context) => {
  if (context.host === 'transactionBulk') {
    at.word('Rb', afterStep, { ...context, host: 'transaction' });
    if (at.atEnd) at.refuse(0, 'unbalanced bracket: BulkLb has no Rb to close it.');
    return step(at, context);
  }
  if (at.sees('Rb')) at.refuse(2, 'unbalanced bracket: this Rb has no Lb to open it.');
  if (context.host === 'bulk') step(at, context);
  if (context.host === 'transaction') part(at, context);
  at.end();
};

// Verbs

const verbs = (words: readonly string[], next: Rule): Entry<{ meaning: string; next: Rule }>[] =>
  words.map((spelling) => ({ spelling, value: { meaning: words[0] as string, next } }));

const VERB_WORDS = new Lexicon([
  ...verbs([...FIND_VERBS, 'stream'], afterFind),
  ...verbs(['count'], modelNameAndWhere),
  ...verbs(['exists'], modelNameAndWhere),
  ...TOTAL_VERBS.flatMap((verb) => verbs([verb], totalledPath)),
  ...verbs(['insert'], anyWords),
  ...verbs(['update'], afterUpdate),
  ...verbs(['upsert'], afterUpsert),
  ...verbs(['delete', 'remove'], afterDelete),
  ...verbs(['bulk'], step),
  ...verbs(['transaction'], part),
]);

export const VERBS = VERB_WORDS.entries.map((entry) => entry.spelling);
