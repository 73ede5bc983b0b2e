import { scenarios, Stage } from './index';

// A program: it plays every scenario on the NestJS that resolves from where it lies, and prints each outcome.
async function playAll([uri, prefix]: string[]): Promise<void> {
  const outcomes: Record<string, string> = {};
  for (const [index, [name, scenario]] of Object.entries(scenarios).entries()) {
    outcomes[name] = await Stage.play(uri!, `${prefix}_${index}`, scenario).then(
      () => 'passed',
      (error: Error) => error.stack ?? String(error),
    );
  }
  console.log(`\nOUTCOMES ${JSON.stringify(outcomes)}`);
}

void playAll(process.argv.slice(2));
