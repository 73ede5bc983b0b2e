import path from 'node:path';
import { defaultReturns } from '../../../runtime/grammar';
import { kebabName, parameterName, pascalName, typeName } from '../names';
import type { MethodPlan } from '../plan/method';
import { baseNameOf } from '../plan/output-names';
import type { Project, RepositoryPlan } from '../plan/project';
import type { IdlStruct } from '../schema';
import { Scope, type Modules } from './scope';
import { list, literal, type Member, type Source } from './source';
import { typeScriptType } from './types';

export function repositoryNameOf(struct: IdlStruct): string {
  return typeName(`${baseNameOf(struct)}Repository`, 'Model');
}

export function repositoryModuleOf(struct: IdlStruct): string {
  return `${kebabName(pascalName(baseNameOf(struct)))}.repository`;
}

/** It does not extend `MongoRepository`, whose names, such as `deleteById`, the IDL may use for other signatures. */
export function repositorySource(struct: IdlStruct, plan: RepositoryPlan, project: Project, modules: Modules): Source {
  const name = repositoryNameOf(struct);
  const scope = new Scope(modules, undefined, [name]);
  const call = `@${scope.use('repoplan', 'Repository')}(${scope.nameOf(struct, 'value')}`;
  const collections = [...plan.collections].map(([key, each]) => `${key}: ${scope.nameOf(each, 'value')}`);
  const code =
    collections.length === 0 ? `${call})` : list(`${call}, {`, [`collections: { ${collections.join(', ')} }`], '})');
  const members = plan.methods.flatMap((method) => methodMembers(method, project, scope));
  return {
    path: `${repositoryModuleOf(struct)}.ts`,
    origin: path.basename(struct.file.path),
    imports: scope.imports,
    declarations: [{ name, decorator: { name: '@Repository', code }, head: `export abstract class ${name}`, members }],
  };
}

function methodMembers(method: MethodPlan, project: Project, scope: Scope): Member[] {
  const { name, derivedName, as, returns } = method;
  const options = [
    ...(as === derivedName ? [] : [`as: ${literal(as)}`]),
    ...(returns === undefined || returns === defaultReturns(as) ? [] : [`returns: '${returns}'`]),
  ];
  const derived = `  @${scope.use('repoplan', 'Derived')}(`;
  const decorator = options.length === 0 ? `${derived})` : list(`${derived}{`, options, '})');
  const parameters = parametersOf(method, scope).map((each) => `${each.name}: ${each.type}`);
  const last = parameterName('options', new Set(method.parameters.map((each) => each.name)));
  parameters.push(`${last}?: ${scope.use('repoplan', 'CallOptions', 'type')}`);
  const result = `Promise<${resultOf(method, project, scope)}>`;
  if (derivedName === name)
    return [{ name, code: `${decorator}\n${list(`  abstract ${name}: (`, parameters, `) => ${result};`)}` }];

  // The grammar takes Skip first, and the method keeps the order of its Go signature.
  const swapped = (items: readonly string[]): string[] => [...items.slice(0, 2).reverse(), ...items.slice(2)];
  const signature = list(`  protected abstract ${derivedName}: (`, swapped(parameters), `) => ${result};`);
  const call = list(
    `    return this.${derivedName}(`,
    swapped([...method.parameters.map((each) => each.name), last]),
    ');',
  );
  return [
    { name: derivedName, code: `${decorator}\n${signature}` },
    { name, code: `${list(`  ${name}(`, parameters, `): ${result} {`)}\n${call}\n  }` },
  ];
}

export function parametersOf({ parameters }: MethodPlan, scope: Scope): { name: string; type: string }[] {
  return parameters.map(({ name, type, nullable }) => ({
    name,
    type: type === 'window' ? 'number' : `${typeScriptType(type, scope)}${nullable ? ' | null' : ''}`,
  }));
}

/** The type that the method's promise gives. */
export function resultOf({ query, many }: MethodPlan, { sourceModels }: Project, scope: Scope): string {
  const { model } = query;
  switch (query.kind) {
    case 'find': {
      const whole = scope.nameOf(sourceModels.structOf(model), 'value');
      const picked = [...(model.id ? [model.id] : []), ...query.projection].map(
        ({ steps }) => `'${steps[0]?.property}'`,
      );
      const item = query.projection.length === 0 ? whole : `Pick<${whole}, ${[...new Set(picked)].join(' | ')}>`;
      return many ? `${item}[]` : `${item} | null`;
    }
    case 'insert': {
      const id = model.id && sourceModels.fieldsAlong(model, model.id).at(-1);
      return `${id ? typeScriptType(id.type, scope) : scope.use('mongodb', 'ObjectId', 'type')}${many ? '[]' : ''}`;
    }
    case 'bulk':
      return scope.use('repoplan', 'BulkResult', 'type');
    case 'transaction':
      return 'void';
    default:
      return many ? 'number' : 'boolean';
  }
}
