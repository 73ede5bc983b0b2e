import { EntitySchema, ObjectId, type EntityManager } from '@mikro-orm/mongodb';
import { ValidateNested, validateSync } from 'class-validator';
import type { Store } from '../contenders/contender.js';
import type { Data } from '../data.js';
import { PIPELINE, SUMMARY_FIELDS } from './data.js';
import { LINE_RULES, ORDER_RULES, WithRules } from './rules.js';

@WithRules(LINE_RULES)
class Line {}

@WithRules({ ...ORDER_RULES, lines: [...ORDER_RULES.lines, ValidateNested()] })
class Order {}

const line = new EntitySchema<Data>({
  class: Line,
  embeddable: true,
  properties: {
    productId: { type: 'ObjectId' },
    sku: { type: 'string' },
    name: { type: 'string' },
    quantity: { type: 'number' },
    price: { type: 'number' },
  },
} as never);

/** MikroORM has no rules of its own, so a hook runs class-validator. */
function checkRules({ entity }: { entity: object }): void {
  const errors = validateSync(entity);
  if (errors.length > 0) throw new Error(errors.join(''));
}

const order = new EntitySchema<Data>({
  class: Order,
  collection: 'orders',
  hooks: { beforeCreate: [checkRules] },
  properties: {
    _id: { type: 'ObjectId', primary: true },
    id: { type: 'string', serializedPrimaryKey: true },
    number: { type: 'string' },
    customerId: { type: 'ObjectId' },
    email: { type: 'string' },
    state: { type: 'string' },
    total: { type: 'number' },
    placedAt: { type: 'Date' },
    note: { type: 'string', nullable: true },
    riskScore: { type: 'number', hidden: true },
    lines: { kind: 'embedded', entity: 'Line', object: true, array: true },
  },
} as never);

export const ORDER_SCHEMAS = [line, order];

/** It has no unordered insert. Its data loader serves one entity manager, which callers do not share. */
export function mikroOrmOrders(fork: () => EntityManager): Store {
  return {
    id: (hex) => new ObjectId(hex),
    async insertChecked(list) {
      const em = fork();
      for (const fields of list) em.create(order, fields);
      await em.flush();
    },
    findAsJson: async () => JSON.stringify(await fork().findAll(order)),
    findSummaries: () => fork().findAll(order, { fields: SUMMARY_FIELDS as never }),
    async findByPipeline() {
      const em = fork();
      return (await em.aggregate(order, PIPELINE)).map((row) => em.map(order, row));
    },
    findByIdBatched: (_id) => fork().findOne(order, { _id } as never),
  };
}
