import type { Db } from 'mongodb';
import type { MethodAnalysis } from '../compiler/check/analysis';
import type { ProjectAnalysis } from '../compiler/check/check-project';
import { isFault, placeOfNode, shownPath } from '../compiler/findings';
import { methodOutlineOf } from '../compiler/outline/method-outline';
import { quote, suggest } from '../../runtime/errors';
import { EXIT, parseCommandLine, print, printJson, UsageError, type CliCommand } from './command-line';
import { DATABASE_OPTIONS, withDatabase } from './database-option';
import { formatTable, scans, type ExplainedMethod, type ExplainedRepository } from './explain-table';
import { counted, findingsAsJson, findingsAsText, loadProject, PROJECT_OPTIONS, PROJECT_USAGE } from './project-option';
import { unindexedRelationsOf } from './relation-advice';
import { serverPlansOf } from './server-plans';
import { unknownPlan } from './statement-plan';

type Repositories = ProjectAnalysis['repositories'];

const OPTIONS = { ...PROJECT_OPTIONS, ...DATABASE_OPTIONS } as const;

export const explainCommand: CliCommand = {
  summary: 'Show the command that each method sends, and which methods scan a collection',
  usage: [
    'repoplan explain [REPOSITORY...] [options]',
    '',
    PROJECT_USAGE,
    '  --uri URI           Ask this server for the plan of each method. Nothing is run or written',
    '  --database NAME     Its database. Default: the one in the URI',
    '  --strict            Exit with 1 if a method scans, or its plan is not known. Needs --uri',
    '  --json              Print the result as JSON',
  ].join('\n'),

  async run(argv) {
    const { values, positionals } = parseCommandLine(argv, OPTIONS);
    const { uri, database, strict } = values;
    if (uri === undefined && (database !== undefined || strict)) {
      throw new UsageError(`${strict ? '--strict' : '--database'} needs --uri.`);
    }
    if (positionals.some((word) => word.includes('://'))) throw new UsageError('give the URI after --uri.');
    const { repositories: all, findings } = loadProject(values.project, true);
    const chosen = choose(all, positionals);
    const repositories = await (uri === undefined
      ? explainAll(chosen)
      : withDatabase(uri, database, (db) => explainAll(chosen, db)));

    const methods = repositories.flatMap((repository) => repository.methods);
    const scanning = methods.filter(scans).length;
    const unknown = methods.filter(
      ({ command, plans }) => !command || plans?.some(({ access }) => access === 'unknown'),
    ).length;
    const ok = !findings.some(isFault) && !(strict && scanning + unknown > 0);
    if (values.json) printJson({ ok, repositories, findings: findingsAsJson(findings) });
    else {
      print(repositories.map(formatTable).join('\n'));
      if (findings.length > 0) print(findingsAsText(findings));
      const verdict =
        uri === undefined
          ? '. Pass --uri to see which scan a collection'
          : `: ${scanning} scanning, ${unknown} not known`;
      print(`${counted(methods.length, 'method')}${verdict}.`);
    }
    return ok ? EXIT.fine : EXIT.faults;
  },
};

function choose(repositories: Repositories, names: readonly string[]): Repositories {
  const known = repositories.map(({ name }) => name);
  const stray = names.find((name) => !known.includes(name));
  if (stray !== undefined) throw new UsageError(`there is no repository ${quote(stray)}. ${suggest(stray, known)}`);
  return names.length === 0 ? repositories : repositories.filter(({ name }) => names.includes(name));
}

async function explainAll(repositories: Repositories, db?: Db): Promise<ExplainedRepository[]> {
  const explained: ExplainedRepository[] = [];
  for (const repository of repositories) {
    const { name, node, model, collation } = repository;
    const methods: ExplainedMethod[] = [];
    for (const method of repository.methods) methods.push(await explainMethod(repository, method, db));
    const { file, line } = placeOfNode(node);
    const unindexedRelations = model ? await unindexedRelationsOf(model, db) : [];
    const collection = model?.collection ?? null;
    explained.push({ name, file: shownPath(file), line, collection, collation, methods, unindexedRelations });
  }
  return explained;
}

async function explainMethod(
  repository: Repositories[number],
  method: MethodAnalysis,
  db?: Db,
): Promise<ExplainedMethod> {
  const { scope, model, collation } = repository;
  const { member, parsed } = method;
  const { file, line } = placeOfNode(member.node);
  const place = { name: member.key, file: shownPath(file), line };
  const outline = methodOutlineOf(scope.checker, repository, method);
  if (!parsed || !model || !outline) return { ...place, command: null };
  if ('refusal' in outline) return { ...place, command: null, ...outline };
  const explained = { ...place, command: outline.shown };
  if (!db) return explained;
  if (collation === 'unknown' && parsed.query.kind !== 'insert') {
    return { ...explained, plans: [unknownPlan(model, 'it depends on the collation')] };
  }
  return { ...explained, plans: await serverPlansOf(db, parsed.query, outline.sample) };
}
