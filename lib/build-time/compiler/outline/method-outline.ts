import type TS from 'typescript';
import { ArgumentError } from '../../../runtime/errors';
import type { MethodAnalysis, RepositoryAnalysis } from '../check/analysis';
import { parametersOf } from '../check/check-parameters';
import { containerOf } from '../read/shapes';
import { outlineOf, type Outline } from './command-outline';

/** What a method sends, or why a call without options is refused. Undefined when its name or model has a fault. */
export function methodOutlineOf(
  checker: TS.TypeChecker,
  { model, collation }: RepositoryAnalysis,
  { member, parsed }: MethodAnalysis,
): Outline | { readonly refusal: string } | undefined {
  if (!parsed || !model) return undefined;
  const parameters = (member.signatures[0] && parametersOf(checker, member.signatures[0])) ?? [];
  const given = parameters.map(({ name, type }) => ({ name, isArray: containerOf(checker, type)?.kind === 'array' }));
  try {
    return outlineOf(parsed, given, typeof collation === 'object' ? { model, collation } : undefined);
  } catch (error) {
    // Such as a scroll by text ids under the repository's collation.
    if (error instanceof ArgumentError) return { refusal: error.message };
    throw error;
  }
}
