import { Document, Field } from 'repoplan';
import { useDatabase } from '../support/database';

const t = useDatabase();
afterEach(() => jest.useRealTimers());

test.each(['while they are on', 'after they are off'])('a model loaded under fake timers works %s', async (when) => {
  // The driver needs the real timers, so only the clock is faked.
  const timers = [
    'setTimeout',
    'setInterval',
    'setImmediate',
    'clearTimeout',
    'clearInterval',
    'clearImmediate',
  ] as const;
  jest.useFakeTimers({ now: 5000, doNotFake: [...timers, 'nextTick', 'queueMicrotask', 'hrtime', 'performance'] });
  @Document('visits')
  class Visit {
    @Field() id!: number;
    @Field() at!: Date;
    @Field({ type: () => [Date] }) earlier!: Date[];
  }
  const visit = { id: 1, at: new Date(), earlier: [new Date(1000)] };
  if (when === 'after they are off') jest.useRealTimers();

  const visits = await t.repository(Visit);
  await visits.insert(visit);
  const [{ at, earlier }] = await visits.find({ at: new Date(5000) });
  expect([at.getTime(), earlier[0].getTime()]).toEqual([5000, 1000]);
});
