import { ArgumentError, Change, DefinitionError, Field } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { Cart } from './support';

const t = useDatabase();
let carts: any;
beforeAll(async () => (carts = await t.repository(Cart)));

async function expectRefusal(call: () => unknown, words: string): Promise<void> {
  const error = await errorOf(call);
  expect(error).toBeInstanceOf(ArgumentError);
  expect(error.message).toContain(words);
  expect(t.commands).toEqual([]);
}

test.each([
  ['findOneAndUpdateNameById', "returns: 'after'"],
  ['findByIdAndUpdate', 'updateAndGet'],
  ['findByIdAndDelete', 'getAndDelete'],
])('the method %s names %s, declared or only called', async (name, words) => {
  for (const error of [await errorOf(() => t.repository(Cart, name)), await errorOf(() => carts[name](1))]) {
    expect(error).toBeInstanceOf(DefinitionError);
    expect(error.message).toContain(words);
  }
});

test('findOneAndUpdate names updateAndGet where it is declared', async () => {
  expect((await errorOf(() => t.repository(Cart, 'findOneAndUpdate'))).message).toContain('updateAndGet');
});

test.each<[filter: object, words: string]>([
  [{ lines: { $elemMatch: { sku: 'a' } } }, 'Is.some'],
  [{ tags: { $all: ['a'] } }, 'Is.containingAll'],
  [{ tags: { $size: 1 } }, 'Is.ofSize'],
  [{ 'box.depth': { $gt: 1 } }, 'Is.greaterThan'],
  [{ box: { $exists: true } }, 'Is.exists'],
  [{ $not: { name: 'a' } }, '$nor'],
])('the filter %j names %s', (filter, words) => expectRefusal(() => carts.find(filter), words));

test.each<[patch: object, words: string]>([
  [{ $set: { name: 'a' } }, 'the bare value'],
  [{ $inc: { 'box.depth': 1 } }, 'Change.inc'],
  [{ 'box.depth': { $inc: 1 } }, 'Change.inc'],
  [{ box: { $set: { depth: 1 } } }, 'the bare value'],
  [{ $setOnInsert: { name: 'a' } }, 'Change.onInsert'],
  [{ tags: { $push: 'a' } }, 'Change.push'],
  [{ tags: Change.push({ $each: ['a'] }) }, 'Change.pushAll'],
  [{ tags: Change.push(['a', 'b']) }, 'Change.pushAll'],
  [{ tags: Change.pull({ $in: ['a'] }) }, 'Is.in'],
  [{ lines: Change.where({}, { $set: { sku: 'a' } }) }, 'the bare value'],
  [{ 'lines.$.count': 1 }, 'Change.where'],
  [{ 'lines.$[].count': 1 }, 'Change.where'],
  [{ 'tags.$[tag]': 'a' }, 'Change.where'],
  [{ 'lines.0.count': 1 }, 'Change.where'],
  [{ 'tags.0': 'a' }, 'Change.where'],
  [{ 'lines.count': 1 }, 'Change.where'],
  [{ tags: 'a' }, 'Change.push'],
  [{ roles: 'a' }, 'Change.addToSet'],
  [{ lines: { sku: 'a' } }, 'Change.push'],
])('the patch %j names %s', (patch, words) => expectRefusal(() => carts.patch(1, patch), words));

test('a bare element in the filter of an upsert names Is.containing', () =>
  expectRefusal(() => carts.updateOne({ id: 1, tags: 'a' }, { name: 'n' }, { upsert: true }), 'Is.containing'));

test('a second element names the change for several', () =>
  expectRefusal(() => (Change.push as any)('a', 'b'), 'Change.pushAll'));

test.each<[words: string, call: () => unknown]>([
  ['Write include', () => carts.find({}, { populate: 'lines' })],
  ['{ author: true }', () => carts.find({}, { include: ['lines'] })],
  ['{ createdAt: -1 }', () => carts.find({}, { sort: '-name' })],
  ['reveal', () => carts.find({}, { select: ['+name'] })],
  ['omit', () => carts.find({}, { select: ['-name'] })],
  ['Is.regex', () => carts.find({ name: /a/ })],
  ['updateAndGet gives', () => carts.updateOne({ id: 1 }, { name: 'a' }, { new: true })],
])('an option or value of Mongoose names %s', (words, call) => expectRefusal(call, words));

test.each([
  [{ ref: 'User' }, '@Relation'],
  [{ select: false }, 'hidden: true'],
])('the field option %j names %s', (options, words) => {
  expect(() => Field(options as never)(class {}.prototype, 'author')).toThrow(words);
});
