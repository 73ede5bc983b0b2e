import path from 'node:path';
import { defaultReturns } from '../../grammar';
import { kebabName, parameterName, pascalName, typeName } from '../names';
import type { MethodPlan } from '../plan/method';
import type { Project, RepositoryPlan } from '../plan/project';
import type { IdlStruct } from '../schema';
import { Scope, type Modules } from './scope';
import { list, literal, type Member, type Source } from './source';
import { typeScriptType } from './types';

export function repositoryNameOf(struct: IdlStruct): string {
  return typeName(`${struct.name}Repository`, 'Model');
}

export function repositoryModuleOf(struct: IdlStruct): string {
  return `${kebabName(pascalName(struct.name))}.repository`;
}

/** It does not extend `MongoRepository`, whose names, such as `deleteById`, the IDL may use for other signatures. */
export function repositorySource(struct: IdlStruct, plan: RepositoryPlan, project: Project, modules: Modules): Source {
  const name = repositoryNameOf(struct);
  const scope = new Scope(modules, undefined, [name]);
  const call = `@${scope.use('repoplan', 'Repository')}(${scope.nameOf(struct, 'value')}`;
  const collections = [...plan.collections].map(([key, each]) => `${key}: ${scope.nameOf(each, 'value')}`);
  const code =
    collections.length === 0 ? `${call})` : list(`${call}, {`, [`collections: { ${collections.join(', ')} }`], '})');
  const members = plan.methods.map((method) => methodMember(method, project, scope));
  return {
    path: `${repositoryModuleOf(struct)}.ts`,
    origin: path.basename(struct.file.path),
    imports: scope.imports,
    declarations: [{ name, decorator: { name: '@Repository', code }, head: `export abstract class ${name}`, members }],
  };
}

function methodMember(method: MethodPlan, project: Project, scope: Scope): Member {
  const { name, as, returns } = method;
  const options = [
    ...(as === name ? [] : [`as: ${literal(as)}`]),
    ...(returns === undefined || returns === defaultReturns(as) ? [] : [`returns: '${returns}'`]),
  ];
  const derived = `  @${scope.use('repoplan', 'Derived')}(`;
  const decorator = options.length === 0 ? `${derived})` : list(`${derived}{`, options, '})');
  const parameters = parametersOf(method, scope).map((each) => `${each.name}: ${each.type}`);
  const last = parameterName('options', new Set(method.parameters.map((each) => each.name)));
  parameters.push(`${last}?: ${scope.use('repoplan', 'CallOptions', 'type')}`);
  const signature = list(`  abstract ${name}: (`, parameters, `) => Promise<${resultOf(method, project, scope)}>;`);
  return { name, code: `${decorator}\n${signature}` };
}

export function parametersOf({ parameters }: MethodPlan, scope: Scope): { name: string; type: string }[] {
  return parameters.map(({ name, type, nullable }) => ({
    name,
    type: type === 'window' ? 'number' : `${typeScriptType(type, scope)}${nullable ? ' | null' : ''}`,
  }));
}

/** The type that the method's promise gives. */
export function resultOf({ query, many }: MethodPlan, { standIns }: Project, scope: Scope): string {
  const { model } = query;
  switch (query.kind) {
    case 'find': {
      const whole = scope.nameOf(standIns.structOf(model), 'value');
      const picked = [...(model.id ? [model.id] : []), ...query.projection].map(
        ({ steps }) => `'${steps[0]?.property}'`,
      );
      const item = query.projection.length === 0 ? whole : `Pick<${whole}, ${[...new Set(picked)].join(' | ')}>`;
      return many ? `${item}[]` : `${item} | null`;
    }
    case 'insert': {
      const id = model.id && standIns.fieldsAlong(model, model.id).at(-1);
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
