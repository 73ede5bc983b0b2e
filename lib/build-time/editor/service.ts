import { inspect } from 'node:util';
import type TS from 'typescript';
import { ts } from '../compiler/typescript';
import { completionDetailsOf, completionsAt, SOURCE } from './completions';
import { diagnosticsOf, FIXABLE_CODE } from './diagnostics';
import { fixesAt } from './fixes';
import { commandAt } from './hover';
import { Workspace } from './workspace';

/** The editor's language service, with what repoplan knows added to its answers. */
export function withRepositories(info: TS.server.PluginCreateInfo): TS.LanguageService {
  const own = info.languageService;
  const workspace = new Workspace(info);

  /** Whatever goes wrong in `add`, the editor keeps its own answer. */
  const guarded = <T>(add: () => T): T | undefined => {
    try {
      return add();
    } catch (error) {
      // The editor has withdrawn its request, and tsserver answers that itself.
      if (error instanceof ts.OperationCanceledException) throw error;
      info.project.projectService.logger.info(`repoplan/editor failed: ${inspect(error)}`);
      return undefined;
    }
  };

  return {
    ...own,

    getCompletionsAtPosition(file, position, options, ...rest) {
      const list = own.getCompletionsAtPosition(file, position, options, ...rest);
      return (
        (options?.triggerCharacter ? undefined : guarded(() => completionsAt(workspace, file, position, list))) ?? list
      );
    },

    getCompletionEntryDetails(file, position, name, format, source, preferences, data) {
      if (source === SOURCE) return guarded(() => completionDetailsOf(workspace, file, position, name, preferences));
      return own.getCompletionEntryDetails(file, position, name, format, source, preferences, data);
    },

    getSemanticDiagnostics(file) {
      return [...own.getSemanticDiagnostics(file), ...(guarded(() => diagnosticsOf(workspace, file)) ?? [])];
    },

    getCodeFixesAtPosition(file, start, end, codes, format, preferences) {
      const ours = codes.includes(FIXABLE_CODE)
        ? guarded(() => fixesAt(workspace, file, { start, end }, preferences))
        : undefined;
      // TypeScript's fix for the code that we borrow expects an error of its own there.
      const theirs = ours ? codes.filter((code) => code !== FIXABLE_CODE) : codes;
      return [...(ours ?? []), ...own.getCodeFixesAtPosition(file, start, end, theirs, format, preferences)];
    },

    getQuickInfoAtPosition(file, position, ...rest) {
      const info = own.getQuickInfoAtPosition(file, position, ...rest);
      const command = info && guarded(() => commandAt(workspace, file, position));
      if (!info || !command) return info;
      const before = info.documentation ?? [];
      return { ...info, documentation: [...before, { kind: 'text', text: (before.length ? '\n\n' : '') + command }] };
    },
  };
}
