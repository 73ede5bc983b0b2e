import { isFault } from '../compiler/findings';
import { quote } from '../../runtime/errors';
import { EXIT, parseCommandLine, print, printJson, UsageError, type CliCommand } from './command-line';
import { counted, findingsAsJson, findingsAsText, loadProject } from './project-option';
import { PROJECT_OPTIONS, PROJECT_USAGE } from './project-option';

export const checkCommand: CliCommand = {
  summary: 'Check models, method names and signatures, without running any code',
  usage: [
    'repoplan check [options]',
    '',
    PROJECT_USAGE,
    '  --no-plugin         The build does not run repoplan/plugin, so what needs it is a fault',
    '  --strict            Exit with 1 on warnings too',
    '  --json              Print the result as JSON',
  ].join('\n'),

  async run(argv) {
    const { values, positionals } = parseCommandLine(argv, { ...PROJECT_OPTIONS, 'no-plugin': { type: 'boolean' } });
    if (positionals[0] !== undefined) {
      throw new UsageError(`it takes no argument ${quote(positionals[0])}. Name a project with --project.`);
    }
    const { repositories, findings, needPlugin } = loadProject(values.project, !values['no-plugin']);
    const methods = repositories.flatMap((repository) => repository.methods).length;
    const faults = findings.filter(isFault).length;
    const ok = (values.strict ? findings.length : faults) === 0;
    if (values.json) {
      printJson({ ok, repositories: repositories.length, methods, needPlugin, findings: findingsAsJson(findings) });
      return ok ? EXIT.fine : EXIT.faults;
    }
    if (findings.length > 0) print(findingsAsText(findings));
    const read = `${counted(methods, 'method')} in ${counted(repositories.length, 'repository', 'repositories')}`;
    print(`${read}: ${counted(faults, 'fault')}, ${counted(findings.length - faults, 'warning')}.`);
    if (needPlugin > 0) {
      print(
        `repoplan/plugin is needed for ${counted(needPlugin, 'declaration')}. If the build lacks it, pass --no-plugin.`,
      );
    }
    return ok ? EXIT.fine : EXIT.faults;
  },
};
