import type TS from 'typescript';
import { subjectOf } from '../compiler/check/analysis';
import type { Subject } from '../compiler/check/check-method';
import { Reporter } from '../compiler/findings';
import { classesIn } from '../compiler/read/classes';
import { findDecorator } from '../compiler/read/decorators';
import type { Scope } from '../compiler/read/scope';
import { SourceModels } from '../compiler/read/source-models';

/**
 * The models of the repository that is being typed in. Relations may lead to every model of a project, and reading them
 * all at each letter would cost more than the editor's own completion.
 */
export class KeptSubject {
  private kept: { inputs: readonly unknown[]; subject: Subject | undefined } | undefined;

  /** Undefined for a class that is no repository, or whose model has faults. */
  of(scope: Scope, owner: TS.ClassDeclaration): Subject | undefined {
    const use = findDecorator(scope.checker, owner, 'Repository');
    if (!use) return undefined;
    const inputs = inputsOf(scope, owner);
    const isCurrent =
      this.kept?.inputs.length === inputs.length && this.kept.inputs.every((each, at) => each === inputs[at]);
    if (!isCurrent)
      this.kept = { inputs, subject: subjectOf(scope, new SourceModels(scope), use, new Reporter([], '', owner)) };
    return this.kept?.subject;
  }
}

/** All that the models may be read from: everything but the class's members. */
function inputsOf({ program, checker }: Scope, owner: TS.ClassDeclaration): unknown[] {
  const source = owner.getSourceFile();
  // An edit makes all the nodes of its file stale, and a model keeps its class's.
  const hasModels = classesIn(source).some((each) => findDecorator(checker, each, 'Document'));
  return [
    JSON.stringify(program.getCompilerOptions()),
    source.text.slice(0, owner.members.pos),
    source.text.slice(owner.end),
    ...program.getSourceFiles().map((file) => (file === source && !hasModels ? file.fileName : file)),
  ];
}
