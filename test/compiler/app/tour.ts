import { Decimal128, type Document } from 'mongodb';
import { connect, type RepoplanError } from 'repoplan';
import { Level, Role } from './kinds.js';
import { Member } from './member.js';
import { Clubs, decorated, Members } from './members.js';

const member = (fields: Partial<Member>) => Object.assign(new Member(), fields);
const names = (members: readonly Member[]) => members.map(({ name }) => name);
const codeOf = (call: Promise<unknown>) => call.then(String, (error: RepoplanError) => error.code);

/** Uses every declaration of the app, and says what it saw. */
export async function tour(uri: string, database: string): Promise<unknown> {
  const db = await connect({ uri, database, repositories: [Members, Clubs] });
  try {
    const members = db.get(Members);
    await db.get(Clubs).save({ id: 'chess' });
    return { fields: await tourFields(members), methods: await tourMethods(members), decorated };
  } finally {
    await db.close();
  }
}

async function tourFields(members: Members): Promise<unknown> {
  const id = await members.insert(
    member({
      name: 'full',
      age: 9,
      nickname: null,
      tags: ['a'],
      grid: [[1]],
      roles: new Set([Role.Admin]),
      level: Level.Banned,
      plan: 'paid',
      visits: new Map([['x', [new Date(5)]]]),
      flags: { on: true },
      points: BigInt(7),
      balance: new Decimal128('1.5'),
      home: { type: 'Point', coordinates: [1, 2] },
      mentor: member({ name: 'mentor' }),
      teams: [{ title: 'red', lead: member({ name: 'lead' }) }],
      badges: [{ label: 'first' }],
    }),
  );
  const read = await members.getById(id);
  const [types] = await members.aggregate<Document>([
    { $project: { _id: 0, age: { $type: '$age' }, points: { $type: '$points' }, level: { $type: '$level' } } },
  ]);
  const wrong = [{ plan: 'gold' }, { level: 5 }, { tags: [1] }, { motto: null }, { city: null }, { name: 'x' }];
  const refused = [];
  for (const fields of wrong)
    refused.push(await codeOf(members.insert(member({ name: 'bad', ...(fields as object) }))));
  await members.deleteById(id);
  return {
    types,
    refused,
    values: [read.nickname, read.tags, read.grid, read.level, read.plan, read.flags, read.home?.coordinates],
    converted: [read.roles?.has(Role.Admin), read.visits?.get('x')?.[0]?.getTime(), typeof read.points],
    classes: [read.balance, read.mentor, read.teams?.[0], read.teams?.[0]?.lead, read.badges?.[0]].map(
      (value) => value?.constructor.name,
    ),
  };
}

async function tourMethods(members: Members): Promise<unknown> {
  const ids = await members.insertMembers([
    member({ name: 'ann', city: 'Oslo', age: 30, nickname: 'a', clubId: 'chess' }),
    member({ name: 'bob', city: 'Oslo', age: 20 }),
    member({ name: 'cyd', city: 'Rome', age: 40 }),
  ]);
  const streamed = [];
  for await (const each of members.findByAgeLessThan(25)) streamed.push(each);
  return {
    many: names(await members.findByCityOrderByAge('Oslo')),
    one: [(await members.findByName('ann'))?.age, await members.findByName('nobody')],
    property: (await members.findByNickname('a'))?.name,
    required: [(await members.getByAge(40)).name, await codeOf(members.getByAge(1))],
    loaded: (await members.getWithClubByClubExists()).club?.id,
    page: names((await members.findAllOrderByName({ page: 2, size: 2 })).items),
    scroll: names((await members.findAllOrderByAge()).items),
    stream: names(streamed),
    distinct: await members.findDistinctCityAll(),
    counts: [await members.countByCity('Oslo'), await members.existsByCity('Nice'), await members.older(25)],
    totals: [await members.sumAgeByCity('Oslo'), await members.maxAgeAllGroupByNickname()],
    after: (await members.updateAgeIncByCityOrderByAge(2, 'Oslo'))?.age,
    updated: await members.updateAgeIncByCity(1, 'Oslo'),
    renamed: await members.updateNameById('cat', ids[2]!).then(() => members.deleteByName('cat')),
    deletedOne: [await members.deleteByCity('Oslo'), await members.count()],
    bulk: (await members.bulkInsertOneDeleteManyByCity(member({ name: 'dan', city: 'Oslo' }), 'Oslo')).deleted,
    before: await members
      .insertMembers([member({ name: 'eve', city: 'Nice', age: 1 }), member({ name: 'fay', city: 'Nice', age: 2 })])
      .then(async () => [(await members.deleteByCityOrderByAgeDesc('Nice'))?.name, await members.count()]),
    concrete: members.describe(),
  };
}
