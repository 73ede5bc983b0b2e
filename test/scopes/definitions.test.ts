import { DefinitionError, Types } from 'repoplan';
import { defineRepository, errorOf } from '../support/database';
import { defineModel } from '../support/models';
import { SOFT_DELETE, subclassOf, TENANT } from './support';

const model = (fields: Record<string, unknown>) => defineModel(fields, 'notes');
const family = (fields: Record<string, unknown>) =>
  defineModel(fields, { collection: 'notes', discriminatorKey: 'kind' });

test.each<[string, () => new () => any, string]>([
  ['a list of tenants', () => model({ team: { ...TENANT, of: [String] } }), 'a tenant is a string'],
  ['a free-form tenant', () => model({ team: { ...TENANT, of: Types.any } }), 'a tenant is a string'],
  ['a text as the marker', () => model({ gone: { ...SOFT_DELETE, of: String } }), 'a Date or a boolean'],
  [
    'a document as the author',
    () => model({ by: { of: defineModel({ a: String }), createdBy: true } }),
    'an id or a name',
  ],
  ['two tenants', () => model({ a: TENANT, b: { ...TENANT, name: 'b' } }), 'has a tenant field already'],
  ['two roles', () => model({ a: { ...TENANT, createdBy: true } }), 'keep one of'],
  ['the id as the tenant', () => model({ id: { ...TENANT, name: '_id' } }), 'no scope'],
  ['a tenant of a subclass alone', () => subclassOf(family({ a: String }), 'memo', { team: TENANT }), 'differs from'],
  [
    'a marker of a subclass alone',
    () => subclassOf(family({ a: String }), 'memo', { gone: SOFT_DELETE }),
    'differs from',
  ],
  [
    'a subclass that drops the tenant',
    () => subclassOf(family({ team: TENANT }), 'memo', { team: { of: String } }),
    'differs from',
  ],
  ['an embedded tenant', () => model({ owner: defineModel({ team: TENANT }) }), 'is embedded'],
  ['a marker in a list', () => model({ lines: [defineModel({ gone: SOFT_DELETE })] }), 'is embedded'],
])('%s is refused', async (_name, define, message) => {
  const error = await errorOf(() => defineRepository(define()));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toContain(message);
});
