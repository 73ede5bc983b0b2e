// Runs one tour for each folder of compiled sample files that it is given, and prints a line of JSON for each.
const path = require('node:path');
const { connect } = require('repoplan');
const { startTestDatabase } = require('repoplan/testing');

async function tour(users, { User, Contact }) {
  const contact = Object.assign(new Contact(), { phone: '1' });
  const id = await users.insert(Object.assign(new User(), { username: 'ada', age: 36, contact }));
  await users.updateAgeIncTagsAddToSetById(1, 'new', id);
  const ada = await users.findByContactPhone('1');
  const tagged = await users.countByTagsContaining('new');
  await users.save(Object.assign(ada, { tags: [] }));
  const [found] = await users.findByAgeBetweenOrderByAgeDesc(30, 40);
  return {
    definesFields: Object.hasOwn(new User(), 'age'),
    hasMetadata: Reflect.hasMetadata('design:type', User.prototype, 'age'),
    tagged,
    found: { ...found, id: found.id.equals(id) },
    instances: ada instanceof User && ada.contact instanceof Contact,
    projected: Object.keys(await users.getById(id, { select: ['age'] })),
    stored: await users.collection.findOne({}, { projection: { _id: 0 } }),
    refused: await users.patch(id, { username: 'a' }).catch((error) => error.code),
    deleted: await users.deleteMany({}),
  };
}

async function main() {
  const { uri, database, stop } = await startTestDatabase();
  try {
    for (const folder of process.argv.slice(2)) {
      const { Users } = require(path.join(folder, 'users.js'));
      const db = await connect({ uri, database, repositories: [Users] });
      const result = await tour(db.get(Users), require(path.join(folder, 'user.js'))).finally(() => db.close());
      console.log(JSON.stringify(result));
    }
  } finally {
    await stop();
  }
}

void main();
