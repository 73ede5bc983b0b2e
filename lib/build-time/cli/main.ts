#!/usr/bin/env node
import { runCli } from './run';

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

void runCli(process.argv.slice(2)).then((code) => {
  process.exitCode = code;
});
