// Writes and reads one document with the built package, and prints what it saw and how much code was generated.
const { inspect } = require('node:util');
const { connect, Document, Field, MongoRepository, Repository } = require('repoplan');

let generatedFunctions = 0;
globalThis.Function = new Proxy(Function, {
  construct(target, args) {
    const generated = new target(...args);
    generatedFunctions += 1;
    return generated;
  },
});

class Child {}
Field({ type: () => Date })(Child.prototype, 'born');
Document()(Child);

class Parent {}
Field({ type: () => String })(Parent.prototype, 'id');
Field({ type: () => Number })(Parent.prototype, 'size');
Field({ type: () => [Child] })(Parent.prototype, 'children');
Document('parents')(Parent);

class Parents extends MongoRepository {}
Repository(Parent)(Parents);

async function main([uri, database]) {
  const db = await connect({ uri, database, repositories: [Parents] });
  const parents = db.get(Parents);
  await parents.deleteMany({});
  await parents.insert({ id: 'a', size: 1.5, children: [{ born: new Date('2020-01-01') }] });
  const found = inspect(await parents.find(), { depth: null, breakLength: Infinity, compact: true });
  const refusal = await parents.insert({ id: 'b', children: [{ born: 1 }] }).catch((error) => error.message);
  await db.close();
  console.log(JSON.stringify({ found, refusal, generatedFunctions }));
}

main(process.argv.slice(2));
