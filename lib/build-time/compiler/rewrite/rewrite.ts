import type TS from 'typescript';
import type { Edits, FieldEdit } from './edits';
import { Emitter } from './emitter';
import { unwrap } from '../read/symbols';
import { ts } from '../typescript';

const positionOf = (node: TS.Node): number => ts.getOriginalNode(node).pos;

/** Adds the `@Derived` properties and the `@Field` options to a file. All else stays as it is. */
export function rewrite(
  context: TS.TransformationContext,
  source: TS.SourceFile,
  edits: Edits,
  isModule: boolean,
): TS.SourceFile {
  const { factory } = context;
  const emitter = new Emitter(factory, source, isModule);

  const withOptions = (decorator: TS.Decorator, edit: FieldEdit): TS.Decorator => {
    const added = [
      ...(edit.spec ? [factory.createPropertyAssignment('type', emitter.thunk(edit.spec, edit.routes))] : []),
      ...(edit.nullable ? [factory.createPropertyAssignment('nullable', factory.createTrue())] : []),
    ];
    const call = unwrap(decorator.expression);
    if (added.length === 0 || !ts.isCallExpression(call)) return decorator;
    const given = call.arguments[edit.optionsAt];
    // The user's options come last, so they win also where only the run tells what they hold.
    const kept = !given
      ? []
      : ts.isObjectLiteralExpression(given)
        ? given.properties
        : [factory.createSpreadAssignment(given)];
    const args = call.arguments.toSpliced(
      edit.optionsAt,
      1,
      factory.createObjectLiteralExpression([...added, ...kept]),
    );
    return factory.updateDecorator(
      decorator,
      factory.updateCallExpression(call, call.expression, call.typeArguments, args),
    );
  };

  const editMember = (member: TS.ClassElement): TS.ClassElement => {
    const edit = edits.fields.get(positionOf(member));
    if (!edit || !ts.canHaveDecorators(member)) return member;
    const modifiers = member.modifiers?.map((each) =>
      ts.isDecorator(each) && positionOf(each) === edit.decorator ? withOptions(each, edit) : each,
    );
    if (!ts.isPropertyDeclaration(member))
      return factory.replaceDecoratorsAndModifiers(member, modifiers) as TS.ClassElement;
    const { name, questionToken, exclamationToken, type, initializer } = member;
    const token = questionToken ?? exclamationToken;
    return factory.updatePropertyDeclaration(
      member,
      modifiers,
      name,
      token,
      edit.hidesType ? undefined : type,
      initializer,
    );
  };

  const visit = (before: TS.Node): TS.Node => {
    const node = ts.visitEachChild(before, visit, context);
    if (!ts.isClassDeclaration(node)) return node;
    const derived = (edits.methods.get(positionOf(node)) ?? []).map(({ key, returns }) =>
      emitter.derivedProperty(key, returns),
    );
    const members = [...node.members.map(editMember), ...derived];
    if (members.every((member, index) => member === node.members[index])) return node;
    const list = ts.setTextRange(factory.createNodeArray(members), node.members);
    return factory.updateClassDeclaration(
      node,
      node.modifiers,
      node.name,
      node.typeParameters,
      node.heritageClauses,
      list,
    );
  };

  const result = visit(source) as TS.SourceFile;
  const { imports } = emitter;
  if (imports.length === 0) return result;
  // After the user's imports, whose order then stays as it was.
  const at = result.statements.findLastIndex(ts.isImportDeclaration) + 1;
  const statements = factory.createNodeArray(result.statements.toSpliced(at, 0, ...imports));
  return factory.updateSourceFile(result, ts.setTextRange(statements, result.statements));
}
