import { UsageError, type CliCommand } from './command-line';

export const verifyCommand: CliCommand = {
  summary: 'Reads every document with the models of a project',
  usage: 'repoplan verify --uri URI',
  run: () => Promise.reject(new UsageError('this command is not built yet.')),
};
