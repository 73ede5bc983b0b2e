import { BSON, ObjectId } from 'mongodb';
import { explain } from 'repoplan';
import { useDatabase } from '../support/database';
import { User } from './user';

const t = useDatabase();
const id = new ObjectId();
const find = (filter: object, more = {}) => ({ find: 'users', filter, ...more });
const update = (q: object, u: object, more = {}) => ({
  update: 'users',
  updates: [{ q, u, upsert: false, multi: false, ...more }],
});
const count = ($match: object) => ({
  aggregate: 'users',
  pipeline: [{ $match }, { $group: { _id: 1, n: { $sum: 1 } } }],
  cursor: {},
});

// prettier-ignore
const READINGS: [names: string, args: unknown[], command: object][] = [
  ['findByID findById FindById findOneByIdEqual findFirstByIdIs', [id], find({ _id: id }, { limit: 1 })],
  ['FindByIdEqual', [id], find({ _id: id })],
  ['findByPhoneNumber getByPhoneNumber findAllByPhoneNumber', ['5'], find({ phone_number: '5' })],
  ['findByReferrerID findByReferrer_Id', [id], find({ 'referrer._id': id })],
  ['findByReferrerReferrerNameLast', ['x'], find({ 'referrer.referrer.name.last': 'x' })],
  ['findByGenderNotOrAgeLessThan', ['f', 3], find({ $or: [{ gender: { $ne: 'f' } }, { age: { $lt: 3 } }] })],
  ['findByCityAndGenderOrAge', ['c', 'f', 3], find({ $or: [{ city: 'c', gender: 'f' }, { age: 3 }] })],
  ['findByAgeOrCityAndGender', [3, 'c', 'f'], find({ $or: [{ age: 3 }, { city: 'c', gender: 'f' }] })],
  ['findByLbLbUsernameEqualOrUsernameEqualRbAndAgeGreaterThanRb', ['a', 'b', 3],
    find({ $or: [{ username: 'a' }, { username: 'b' }], age: { $gt: 3 } })],
  ['findByLbCityOrGenderRbAndAge', ['c', 'f', 3], find({ $or: [{ city: 'c' }, { gender: 'f' }], age: 3 })],
  ['findByAgeGreaterThanAndAgeLessThan', [1, 9], find({ $and: [{ age: { $gt: 1 } }, { age: { $lt: 9 } }] })],
  ['findByAgeNotAndAgeNot', [1, 9], find({ $and: [{ age: { $ne: 1 } }, { age: { $ne: 9 } }] })],
  ['findByAgeNotBetween', [1, 9], find({ $or: [{ age: { $lt: 1 } }, { age: { $gt: 9 } }] })],
  ['findAllOrderByNameFirst', [], find({}, { sort: { 'name.first': 1 } })],
  ['findAllOrderById', [], find({}, { sort: { _id: 1 } })],
  ['findFirstByCityOrderById', ['c'], find({ city: 'c' }, { sort: { _id: 1 }, limit: 1 })],
  ['findByCityOrderByCityAndAgeDesc findByCityOrderByCityAscAgeDesc', ['c'],
    find({ city: 'c' }, { sort: { city: 1, age: -1 } })],
  ['findTop5ByGenderOrderByAgeDesc findFirst5ByGenderOrderByAgeDesc', ['f'],
    find({ gender: 'f' }, { sort: { age: -1 }, limit: 5 })],
  ['findUsernameOrderbyIdUsernameSkipLimitAll', [4, 2],
    find({}, { projection: { _id: 1, username: 1 }, sort: { _id: 1, username: 1 }, skip: 4, limit: 2 })],
  ['findUsernameAgeOrderbyAgeDescUsernameByCityIn', [['c']],
    find({ city: { $in: ['c'] } }, { projection: { _id: 1, username: 1, age: 1 }, sort: { age: -1, username: 1 } })],
  ['findByHistoryValueTrue', [], find({ 'history.value': true })],
  ['findByTagsContaining', ['t'], find({ tags: 't' })],
  ['findByOrderIdOrderByOrderIdDesc', ['o'], find({ orderId: 'o' }, { sort: { orderId: -1 } })],
  ['findByLoggedIn', [false], find({ loggedIn: false })],
  ['findByLoggedInTrue', [], find({ loggedIn: true })],
  ['findByNotesNot', ['n'], find({ notes: { $ne: 'n' } })],
  ['updateCreatedByByCreatedByIn', ['a', ['b']],
    update({ createdBy: { $in: ['b'] } }, { $set: { createdBy: 'a' } }, { multi: true })],
  ['countByTermsAndConditionsTrueAndLimitGreaterThan', [3], count({ termsAndConditions: true, limit: { $gt: 3 } })],
  ['updateById', [{ id: new ObjectId(), city: 'c' }, id], update({ _id: id }, { $set: { city: 'c' } })],
  ['updateEnabledAndHistoryPushById', [true, { value: false }, id],
    update({ _id: id }, { $set: { enabled: true }, $push: { history: { $each: [{ value: false }] } } })],
  ['updateUpsertUsernameAgeByIdEqual upsertUsernameAndAgeByIdEqual', ['u', 3, id],
    update({ _id: id }, { $set: { username: 'u', age: 3 } }, { upsert: true, multi: true })],
  ['updateCityAll', ['c'], update({}, { $set: { city: 'c' } }, { multi: true })],
  ['deleteAll removeAll', [], { delete: 'users', deletes: [{ q: {}, limit: 0 }] }],
  ['countAll countBy countAllBy countUsersBy', [], count({})],
  ['findBy findAllBy findUsersBy readAll', [], find({})],
  ['findAllByOrderByAgeDesc findByOrderByAgeDesc findAllUsersByOrderByAgeDesc', [], find({}, { sort: { age: -1 } })],
  ['findFirstByOrderByAge findTopByOrderByAge findTop1ByOrderByAge findFirstUserByOrderByAge', [],
    find({}, { sort: { age: 1 }, limit: 1 })],
  ['findTop5ByOrderById findTop5UsersByOrderById', [], find({}, { sort: { _id: 1 }, limit: 5 })],
  ['findTopByCity searchDistinctTopByCity queryOneByCity', ['c'], find({ city: 'c' }, { limit: 1 })],
  ['readByCity queryByCity searchByCity findUserByCity findDistinctUsersByCity getAllUsersByCity', ['c'],
    find({ city: 'c' })],
  ['readById findUserById', [id], find({ _id: id }, { limit: 1 })],
  ['deleteUsersByCity removeAllUsersByCity', ['c'], { delete: 'users', deletes: [{ q: { city: 'c' }, limit: 0 }] }],
  ['updateUserById updateOneUserByIdEqual', [{ city: 'c' }, id], update({ _id: id }, { $set: { city: 'c' } })],
  ['findByCityIgnoreCaseStartingWithAndAge findByCityStartingWithIgnoreCaseAndAge', ['c', 3],
    find({ city: { $regex: '^c', $options: 'i' }, age: 3 })],
  ['insertAWholeBunchOfDocuments', [[{ id }]], { insert: 'users', documents: [{ _id: id }] }],
];

test.each(READINGS.flatMap(([names, ...rest]) => names.split(' ').map((name) => [name, ...rest] as const)))(
  '%s has its reading, and the server takes it',
  async (name, args, command) => {
    const users = await t.repository(User, name);
    // As text, because the order of a sort's keys matters.
    expect(BSON.EJSON.stringify(explain<any, string>(users, name, ...args))).toBe(BSON.EJSON.stringify(command));
    await users[name](...args);
  },
);
