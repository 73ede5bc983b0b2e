import { freshDatabaseName, sharedUri } from '../support/server';
import { scenarios, Stage } from './scenarios';

describe('on NestJS 11', () => {
  test.each(Object.entries(scenarios))('%s', (_name, scenario) =>
    Stage.play(sharedUri(), freshDatabaseName(), scenario),
  );
});
