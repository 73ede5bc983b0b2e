import { existsSync } from 'node:fs';
import { EXIT, parseCommandLine, print, printError, printJson, UsageError, type CliCommand } from './command-line';
import { quote, seeGuide } from '../../runtime/errors';
import { generate } from '../idl/generate';
import { repositoryName, scaffold } from '../idl/scaffold';

export const generateCommand: CliCommand = {
  summary: 'Generate models and repositories from Thrift and Protobuf files',
  usage: `repoplan generate FILE... --out DIR [options]

  -o, --out DIR      The folder to write to
  -I, --include DIR  A folder to search for includes and imports; may be repeated
  --template DIR     Also render the .hbs templates of this folder
  --accept-renames   Let tags that an earlier run did not follow change stored names
  --check            Write nothing, and fail when the output is out of date
  --json             Print the result as JSON`,

  async run(argv) {
    const { values, positionals: files } = parseCommandLine(argv, {
      out: { type: 'string', short: 'o' },
      include: { type: 'string', short: 'I', multiple: true },
      template: { type: 'string' },
      'accept-renames': { type: 'boolean' },
      check: { type: 'boolean' },
      json: { type: 'boolean' },
    });
    const { out, include: includeFolders, template: templateFolder, 'accept-renames': acceptRenames, check } = values;
    if (files.length === 0) throw new UsageError('name at least one .thrift or .proto file.');
    if (!out) throw new UsageError('name the folder to write to, with --out DIR.');
    const result = generate({ files, out, includeFolders, templateFolder, acceptRenames, check });
    const isStale = check && result.files.length > 0;
    if (values.json) printJson(result);
    else {
      result.warnings.forEach((warning) => printError(warning));
      result.changes.forEach((change) => print(change));
      result.files.forEach((file) => print(`${check ? 'Out of date:' : 'Wrote'} ${file}`));
      result.conflicts.forEach((conflict) => printError(conflict));
      if (isStale) printError('Run the command without --check to update the output.');
      if (result.files.length + result.conflicts.length === 0) print(`${out} is up to date.`);
    }
    return isStale || result.conflicts.length > 0 ? EXIT.faults : EXIT.fine;
  },
};

export const newCommand: CliCommand = {
  summary: 'Scaffold a model and its repository',
  usage: `repoplan new NAME [options]

  -o, --out DIR  The folder to write to; default: the current one
  --cache        Give the repository a cache
  --json         Print the result as JSON`,

  async run(argv) {
    const { values, positionals } = parseCommandLine(argv, {
      out: { type: 'string', short: 'o' },
      cache: { type: 'boolean' },
      json: { type: 'boolean' },
    });
    const [name] = positionals;
    if (name === undefined || positionals.length > 1)
      throw new UsageError(
        `give one name, as in "repoplan new User". It names a model, not an app. ${seeGuide('create-the-app')}`,
      );
    if (!/^[A-Za-z][\w-]{0,79}$/.test(name)) {
      throw new UsageError(
        `${quote(name)} cannot name a class. Use up to 80 letters, digits, "_" and "-", a letter first.`,
      );
    }
    const files = scaffold(name, values.out || '.', values.cache ?? false);
    if (values.json) printJson({ files });
    else {
      files.forEach((file) => print(`Wrote ${file}`));
      if (!values.out && existsSync('src'))
        printError('These are outside src, where your build may not look. Move them there, or give --out src.');
      const repository = repositoryName(name);
      printError(
        `Next, register the repository: add RepoplanModule.forFeature([${repository}]) to a NestJS module's imports, ` +
          `or ${repository} to the repositories of connect().\n${seeGuide('serve-and-validate-requests')}`,
      );
    }
    return EXIT.fine;
  },
};
