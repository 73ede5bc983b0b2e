import { schemaOf } from 'repoplan';
import { Item } from './item.js';

export const newItem = schemaOf(Item, 'create');
// Orders name an item by its SKU, so that stays.
export const itemPatch = schemaOf(Item, 'patch', { omit: ['sku'] });
export const oneItem = schemaOf(Item, 'response');
export const itemPage = schemaOf(Item, 'response', { as: 'page' });
