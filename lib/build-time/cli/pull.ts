import { UsageError, type CliCommand } from './command-line';

export const pullCommand: CliCommand = {
  summary: 'Writes models and repositories for the collections of a database',
  usage: 'repoplan pull --uri URI',
  run: () => Promise.reject(new UsageError('this command is not built yet.')),
};
