import path from 'node:path';
import type { FieldPlan } from '../plan/fields';
import { classNameOf, collectionOf } from '../plan/output-names';
import type { Project } from '../plan/project';
import type { Problems } from '../problems';
import type { IdlEnum, IdlFile, IdlStruct } from '../schema';
import { initializerOf } from './initializer';
import { Scope, type Modules } from './scope';
import { fitsTag, list, literal, type Declaration, type Member, type Source } from './source';
import { fieldType, typeScriptType } from './types';

/** The enums and classes of one IDL file. */
export function modelSource(
  file: IdlFile,
  definitions: readonly (IdlEnum | IdlStruct)[],
  project: Project,
  modules: Modules,
  problems: Problems,
): Source {
  const enums = definitions.filter((each) => each.kind === 'enum');
  const structs = definitions.filter((each) => each.kind === 'struct');
  const scope = new Scope(modules, file, definitions.map(classNameOf));
  const classes = structs.map((struct): Declaration => {
    const name = classNameOf(struct);
    const collection = project.embeddedOnly.has(struct) ? '' : literal(collectionOf(struct));
    const members = (project.models.get(struct) ?? []).map((field) => fieldMember(field, file, scope, problems));
    const decorator = { name: '@Document', code: `@${scope.use('repoplan', 'Document')}(${collection})` };
    return { name, decorator, head: `export class ${name}`, members };
  });
  const declarations = [...enums.map(enumDeclaration), ...classes];
  return { path: `${modules.get(file)}.ts`, origin: path.basename(file.path), imports: scope.imports, declarations };
}

function enumDeclaration(definition: IdlEnum): Declaration {
  const name = classNameOf(definition);
  const members = definition.members.map(([member, value]) => ({ name: member, code: `  ${member} = ${value},` }));
  return { name, head: `export enum ${name}`, members };
}

function fieldMember(field: FieldPlan, file: IdlFile, scope: Scope, problems: Problems): Member {
  const { property, presence, name, omitempty, inline } = field;
  const options = [
    `type: () => ${fieldType(field.type, scope)}`,
    ...(presence === 'nullable' ? ['nullable: true'] : []),
  ];
  if (!inline && !fitsTag(name)) options.unshift(`name: ${literal(name)}`);
  const tag = inline ? ',inline' : `${fitsTag(name) ? name : ''}${omitempty ? ',omitempty' : ''}`;
  const decorator = list(`  @${scope.use('repoplan', 'Field')}(${literal(tag)}, {`, options, '})');

  const type = typeScriptType(field.type, scope);
  // For a union, emitDecoratorMetadata does not name the class, which would be an error before its declaration.
  const isClass = field.type.kind === 'struct';
  const declaration =
    presence === 'value'
      ? `: ${type} = ${initializerOf(field, file, scope, problems)}`
      : presence === 'nullable'
        ? `: ${type} | null = null`
        : `?: ${type}${isClass ? ' | undefined' : ''}`;
  // Joined, because a template keeps all its pieces on the heap.
  return { name: property, code: [decorator, `  ${property}${declaration};`].join('\n'), field };
}
