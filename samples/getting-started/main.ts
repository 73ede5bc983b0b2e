import { connect, explain, RepoplanError, tokenOf } from 'repoplan';
import { startTestDatabase } from 'repoplan/testing';
import { container, inject, injectable } from 'tsyringe';
import { Users } from './users.js';

@injectable()
class Birthdays {
  constructor(@inject(tokenOf(Users)) private readonly users: Users) {}

  async celebrate(phone: string): Promise<boolean> {
    const user = await this.users.findByContactPhone(phone);
    return user !== null && this.users.updateAgeIncTagsAddToSetById(1, 'celebrated', user.id);
  }
}

async function tour(users: Users): Promise<void> {
  const ids = await users.insert([
    { username: 'ada', age: 36, contact: { phone: '555-0100' }, tags: [] },
    { username: 'grace', age: 45, contact: { phone: '555-0101', email: 'grace@example.com' }, tags: ['admin'] },
    { username: 'linus', age: 21, contact: { phone: '555-0102' }, tags: [] },
  ]);
  console.log(`Inserted ${ids.length} users.`);

  await container.resolve(Birthdays).celebrate('555-0100');
  console.log(`Users with a birthday behind them: ${await users.countByTagsContaining('celebrated')}`);

  const found = await users.findByAgeBetweenOrderByAgeDesc(30, 50);
  console.log(`Aged 30 to 50: ${found.map((user) => `${user.username} (${user.age})`).join(', ')}`);
  console.log(`That call sent ${JSON.stringify(explain(users, 'findByAgeBetweenOrderByAgeDesc', 30, 50))}`);

  const mistakes = [
    () => users.insert({ username: 'ada', age: 1, contact: { phone: '555-0103' }, tags: [] }),
    () => users.insert({ username: 'al', age: 1, contact: { phone: '555-0104' }, tags: [] }),
    () => users.findByContactPhone(JSON.parse('{ "$ne": null }')),
  ];
  for (const mistake of mistakes) {
    await mistake().catch((error: unknown) => {
      if (!(error instanceof RepoplanError)) throw error;
      console.log(`Refused with ${error.code}: ${error.message}`);
    });
  }
}

async function main(): Promise<void> {
  const server = await startTestDatabase();
  try {
    const db = await connect({ uri: server.uri, database: server.database, repositories: [Users] });
    try {
      await db.syncIndexes();
      await tour(db.get(Users));
    } finally {
      await db.close();
    }
  } finally {
    await server.stop();
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
