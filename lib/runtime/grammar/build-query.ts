import { pathOf, relationMisuse, type FieldModel, type FieldPath, type Model } from '../model';
import type { Token } from './chart';
import { NameFault } from './fault';
import { changeProblem, relatedProblem, upsertProblem } from './field-uses';
import { canIgnoreCase, CHANGES, OPERATORS } from './keywords';
import { conditionsOf } from './query';
import type * as Q from './query';
import { isSingle } from './returns';

/** Builds the query tree from the one reading of a name, and numbers the arguments in the order of the words. */
export class QueryBuilder {
  arity = 0;
  private index = 0;
  private reads = false;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly returns: Q.Returns,
  ) {}

  build(model: Model): Q.Query {
    const verb = this.next().value;
    const many = this.returns === 'many';
    this.reads = !/^(?:insert|update|upsert|delete|bulk|transaction)$/.test(verb as string);
    switch (verb) {
      case 'find':
        return this.find(model);
      case 'exists':
        return { kind: verb, model, where: this.where() };
      case 'count':
      case 'sum':
      case 'avg':
      case 'min':
      case 'max':
        return this.total(model, verb);
      case 'insert':
        return { kind: 'insert', model, accepts: 'either', argument: this.arity++ };
      case 'update':
      case 'upsert':
        return this.giving(this.update(model, this.oneOrMany(many), verb === 'upsert'));
      case 'delete':
        return this.giving({ kind: 'delete', model, many: this.oneOrMany(many), where: this.where() });
      case 'bulk':
        return this.bulk(model);
      default:
        return this.transaction(model);
    }
  }

  private find(model: Model): Q.FindQuery {
    const { returns } = this;
    if (returns === 'after' || returns === 'before') this.refuse(`returns: '${returns}' is for an update or a delete.`);
    let distinct = this.accept('Distinct');
    const top = this.peek()?.kind === 'top' ? Number(this.next().value || 1) : undefined;
    const single = isSingle(returns);
    if (top !== undefined && top > 1 && single)
      this.refuse(`Top${top} gives a list, but the method returns one result.`);
    if (this.accept('One') && !single) this.refuse(`One and First give one result, but returns is '${this.returns}'.`);
    distinct ||= this.accept('Distinct');

    const projection = this.paths();
    const loaded = this.accept('With') ? this.paths(true) : undefined;
    if (loaded && distinct && projection.length > 0)
      this.refuse('Distinct gives no documents to load into. Remove With.');
    const sort = this.sort([]);
    const skipArgument = this.accept('Skip') ? this.arity++ : undefined;
    const limitArgument = this.accept('Limit') ? this.arity++ : undefined;
    if (limitArgument !== undefined && (top !== undefined || single)) {
      this.refuse(`Limit has no effect on ${single ? 'one result' : 'a name with Top'}. Remove it.`);
    }
    const where = this.where();
    this.sort(sort);
    distinct &&= projection.length > 0;
    return {
      kind: 'find',
      model,
      returns,
      projection,
      ...(loaded && { loaded }),
      distinct,
      sort,
      top,
      skipArgument,
      limitArgument,
      where,
    };
  }

  private total(model: Model, total: Q.TotalKind): Q.TotalQuery | Q.CountQuery {
    const path = total === 'count' ? undefined : this.path();
    const where = this.where();
    const groups = this.accept('GroupBy') ? this.paths() : [];
    return path || groups.length > 0
      ? { kind: 'total', model, total, path, where, groups }
      : { kind: 'count', model, where };
  }

  private giving<Write extends Q.UpdateQuery | Q.DeleteQuery>(write: Write): Write {
    const { returns: moment } = this;
    if (moment === 'after' || moment === 'before')
      return { ...write, gives: { moment, sort: this.sort([]), projection: [] } };
    if (!this.accept('OrderBy')) return write;
    const fix = `give the document with returns: '${write.kind === 'update' ? 'after' : 'before'}'`;
    return this.refuse(`${write.kind} takes no sort. Remove OrderBy and its fields, or ${fix}.`);
  }

  private sort(keys: Q.SortKey[]): Q.SortKey[] {
    if (!this.accept('OrderBy')) return keys;
    if (keys.length > 0) this.refuse('the name has two sorts. List all the fields after one OrderBy.');
    for (; this.peek()?.kind === 'field'; this.accept('And')) {
      const path = this.path();
      if (keys.some((key) => key.path.stored === path.stored)) this.refuse(`${path.property} is in the sort twice.`);
      keys.push({ path, direction: this.accept('Asc') || !this.accept('Desc') ? 1 : -1 });
    }
    return keys;
  }

  private oneOrMany(many: boolean): boolean {
    if (this.accept('One') ? many : this.accept('Many') && !many) {
      const result = many ? 'a count' : this.returns === 'one' ? 'a boolean' : 'one document';
      this.refuse(`the name says ${many ? 'One' : 'Many'}, but the method returns ${result}.`);
    }
    return many;
  }

  private update(model: Model, many: boolean, isUpsertVerb: boolean): Q.UpdateQuery {
    const upsert = isUpsertVerb || this.accept('Upsert');
    const changes: Q.FieldChange[] = [];
    for (; this.peek()?.kind === 'field'; this.accept('And')) {
      const path = this.path();
      const operator = (this.peek()?.kind === 'change' ? this.next().value : 'set') as Q.ChangeOperator;
      const earlier = changes.map((change) => change.path);
      this.check(changeProblem(model, path, operator, earlier));
      changes.push({ path, operator, argument: this.arity });
      this.arity += CHANGES[operator].arity;
    }
    const modelArgument = changes.length === 0 ? this.arity++ : undefined;
    const where = this.where();
    if (upsert) this.check(upsertProblem(model, where, modelArgument !== undefined));
    return { kind: 'update', model, many, upsert, changes, modelArgument, where };
  }

  private bulk(model: Model): Q.BulkQuery {
    const steps: Q.WriteQuery[] = [];
    while (this.peek() && !this.accept('Rb')) steps.push(this.step(model));
    return { kind: 'bulk', model, steps };
  }

  private transaction(root: Model): Q.TransactionQuery {
    const parts: (Q.WriteQuery | Q.BulkQuery)[] = [];
    while (this.peek()) {
      const model = this.accept('Collection') ? (this.next().value as Model) : root;
      parts.push(this.accept('Bulk') && this.accept('Lb') ? this.bulk(model) : this.step(model));
    }
    return { kind: 'transaction', model: root, parts };
  }

  private step(model: Model): Q.WriteQuery {
    const word = this.next().value as string;
    const many = word.endsWith('Many');
    if (word.startsWith('Update')) return this.update(model, many, false);
    if (word.startsWith('Delete')) return { kind: 'delete', model, many, where: this.where() };
    if (this.peek()?.kind === 'text') this.next();
    return { kind: 'insert', model, accepts: many ? 'many' : 'one', argument: this.arity++ };
  }

  private where(): Q.Expression | undefined {
    this.accept('All');
    this.accept('Model');
    if (!this.accept('By') || !this.peek() || this.sees('OrderBy') || this.sees('GroupBy')) return undefined;
    const expression = this.junction('or');
    if (this.accept('AllIgnoreCase')) {
      const caseless = conditionsOf(expression).filter(({ operator, path }) =>
        canIgnoreCase(operator, path.field.type),
      );
      if (caseless.length === 0) this.refuse('AllIgnoreCase needs a condition that matches a string.');
      for (const condition of caseless) Object.assign(condition, { ignoreCase: true });
    }
    return expression;
  }

  private junction(kind: 'and' | 'or'): Q.Expression {
    const parts: Q.Expression[] = [];
    do {
      const part = kind === 'or' ? this.junction('and') : this.term();
      parts.push(...('parts' in part && part.kind === kind ? part.parts : [part]));
    } while (this.accept(kind === 'or' ? 'Or' : 'And'));
    return parts.length === 1 ? (parts[0] as Q.Expression) : { kind, parts };
  }

  private term(): Q.Expression {
    if (this.accept('Lb')) {
      const inner = this.junction('or');
      this.accept('Rb');
      return inner;
    }
    const path = this.path(this.reads);
    const ignoresCaseFirst = this.accept('IgnoreCase');
    const operator = (this.peek()?.kind === 'operator' ? this.next().value : 'equal') as Q.Operator;
    const ignoreCase = ignoresCaseFirst || this.accept('IgnoreCase');
    if (ignoreCase && !canIgnoreCase(operator, path.field.type)) {
      this.refuse(`IgnoreCase does not fit this condition on ${path.property}: it needs a match on a string.`);
    }
    this.check(relatedProblem(path, operator));
    const argument = this.arity;
    this.arity += OPERATORS[operator].arity;
    return { kind: 'condition', path, operator, ignoreCase, argument };
  }

  private paths(throughRelations = false): FieldPath[] {
    const paths: FieldPath[] = [];
    for (; this.peek()?.kind === 'field'; this.accept('And')) paths.push(this.path(throughRelations));
    return paths;
  }

  private path(throughRelations = false): FieldPath {
    const steps = [this.next().value as FieldModel];
    while (this.peek()?.kind === 'subfield') steps.push(this.next().value as FieldModel);
    const relation = throughRelations ? undefined : steps.find(({ link }) => link);
    return relation ? this.refuse(relationMisuse(relation)) : pathOf(steps);
  }

  private peek(): Token | undefined {
    return this.tokens[this.index];
  }

  private next(): Token {
    return this.tokens[this.index++] as Token;
  }

  private sees(word: string): boolean {
    const token = this.peek();
    return token?.kind === 'word' && token.value === word;
  }

  private accept(word: string): boolean {
    if (!this.sees(word)) return false;
    this.index++;
    return true;
  }

  private check(problem: string | undefined): void {
    if (problem !== undefined) this.refuse(problem);
  }

  /** Refuses the word that was read last. */
  private refuse(problem: string): never {
    const { start, end } = this.tokens[this.index - 1] as Token;
    throw new NameFault(problem, start, end);
  }
}
