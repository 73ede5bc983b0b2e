import { ObjectId } from 'mongodb';
import { Document, Field, Relation } from 'repoplan';
import { NameFault, parseMethodName, type Returns } from '../../lib/runtime/grammar';
import { NameCompleter } from '../../lib/runtime/grammar/next-words';
import { modelOf } from '../../lib/runtime/model';
import { Dice, SEED } from '../support/dice';
import { Name, User } from './user';

@Document('ships')
class Ship {
  @Field() id!: string;
  @Field() home_port!: string;
  @Field() tonnage!: number;
  @Field() afloat!: boolean;
  @Field() captain!: Name;
  @Field({ version: true }) version!: number;
  @Field() ownerId!: ObjectId;
  @Relation(() => User, { by: 'ownerId' }) owner?: User;
}

/** Its fields are spelt as the words that end a name. */
@Document('awkward')
class Awkward {
  @Field() id!: ObjectId;
  @Field() all!: string;
  @Field() by!: string;
  @Field() rb!: number;
  @Field() 'no-name'!: string;
}

const collections = new Map([['users', modelOf(User)]]);
const ships = new NameCompleter(modelOf(Ship), collections);
const wordsAfter = (typed: string, completer = ships) => completer.nextWords(typed).map(({ word }) => word);
const FIELDS = 'Id HomePort Tonnage Afloat Captain Version OwnerId';

test.each([
  ['f', 'find'],
  ['findBy', `${FIELDS} Owner OrderBy Lb`],
  ['findByH', 'HomePort'],
  ['findByho', 'HomePort'],
  ['findByHomePortAndTonnageGr', 'GreaterThan GreaterThanEqual'],
  ['findByAfloat', 'Equal Equals Not NotEqual In NotIn True False Exists NotExists Null NotNull And Or OrderBy'],
  ['findByAfloatIsT', 'IsTrue'],
  ['findByAfloatTrue', 'And Or OrderBy'],
  ['findByLbAfloatTrue', 'And Or Rb'],
  ['findByHomePortLike', 'IgnoreCase IgnoringCase And Or AllIgnoreCase AllIgnoringCase OrderBy'],
  ['findByCaptain_F', 'First'],
  ['findByOwnerPh', 'PhoneNumber'],
  ['findWith', 'Owner'],
  ['findAllOrderByTonnage', 'Id HomePort Afloat Captain Version OwnerId Asc Desc And'],
  ['sum', 'Tonnage Version'],
  ['countAll', 'By GroupBy'],
  ['update', 'HomePort Tonnage Afloat Captain OwnerId One Many Upsert All By'],
  ['updateTonnageInc', 'HomePort Afloat Captain OwnerId And All By'],
  ['upsertTonnage', 'HomePort Afloat Captain OwnerId Inc Mul Min Max Unset And All By'],
  ['transactionCollection', 'Users'],
  ['transactionCollectionUsersDeleteOneByPh', 'PhoneNumber'],
  ['transactionBulk', 'Lb'],
])('after %s come: %s', (typed, words) => {
  expect(wordsAfter(typed).join(' ')).toBe(words);
});

test.each(['fetch', 'findByTonage', 'findByTonnageLike', 'updateIdBy', 'insertShips', 'find By', 'x'.repeat(3000)])(
  'nothing comes after %.20s',
  (typed) => expect(wordsAfter(typed)).toEqual([]),
);

test('a relation is offered only what can be asked of one, and its id is the stored field', () => {
  const offered = ships.nextWords('findByOwner');
  expect(offered.filter(({ field }) => !field).map(({ word }) => word)).toEqual([
    'Exists',
    'NotExists',
    'Null',
    'NotNull',
  ]);
  expect(offered.find(({ name }) => name === 'findByOwnerId')?.field?.property).toBe('ownerId');
});

test('fields that are spelt as keywords are offered, and one that no name can hold is not', () => {
  const awkward = new NameCompleter(modelOf(Awkward));
  expect(wordsAfter('existsBy', awkward)).toEqual(['Id', 'All', 'By', 'Rb', 'Lb']);
  expect(wordsAfter('updateId', awkward)).toEqual([]);
});

test('a name is whole once it parses, but not at a bare By', () => {
  const names = ['find', 'findBy', 'findAll', 'findByOwner', 'findByTonnage', 'updateIdAll', 'insertShip'];
  expect(names.filter((name) => ships.isWhole(name))).toEqual(['findAll', 'findByTonnage', 'insertShip']);
});

test.each([
  'find By HomePort And Tonnage GreaterThan',
  'find Top10 Distinct HomePort By Lb Afloat True Or Captain First Like IgnoreCase Rb OrderBy HomePort Desc',
  'find First With Owner By Owner Name Last StartingWith',
  'stream Skip Limit By Id',
  'avg Tonnage By Afloat False GroupBy HomePort And Captain Last',
  'update One Tonnage Inc And HomePort Unset By Afloat OrderBy Tonnage Desc',
  'upsert Tonnage By HomePort And Id',
  'bulk InsertOne UpdateMany Tonnage Mul All DeleteOne By Id',
  'transaction InsertMany Collection Users Bulk Lb UpdateOne Tags Push By City Rb DeleteMany All',
])('each word of "%s" is offered in its turn', (spaced) => {
  const words = spaced.split(' ');
  expect(words.filter((word, at) => !wordsAfter(words.slice(0, at).join('')).includes(word))).toEqual([]);
  expect(ships.isWhole(words.join(''))).toBe(true);
});

test.each([Ship, User])(
  'random picks on %p never lead to a dead end, and the parser reads each whole name',
  (target) => {
    const model = modelOf(target);
    const completer = new NameCompleter(model, collections);
    const dice = new Dice(SEED);
    const parses = (name: string, returns?: Returns) => {
      try {
        return Boolean(parseMethodName(name, model, { returns, collections }));
      } catch (error) {
        return error instanceof NameFault && error.message.includes('readings');
      }
    };
    const wholes: string[] = [];
    for (let walk = 0; walk < 60; walk++) {
      let name = '';
      for (let step = 0; step < 10; step++) {
        const offered = completer.nextWords(name);
        if (completer.isWhole(name)) wholes.push(name);
        else expect([name, offered.length > 0]).toEqual([name, true]);
        if (offered.length === 0) break;
        // Fields outnumber the keywords, which a walk would then seldom meet.
        const keywords = offered.filter(({ field }) => !field);
        name = dice.pick(keywords.length > 0 && dice.chance(0.5) ? keywords : offered).name;
      }
    }
    expect(wholes.length).toBeGreaterThan(100);
    expect(wholes.filter((name) => !parses(name) && !parses(name, 'many') && !parses(name, 'before'))).toEqual([]);
  },
);
