// What a user of plain documents writes, with the driver, Papr or Mongoose's lean.
import type { Data } from '../data.js';
import { SUMMARY_FIELDS } from './data.js';

export const SUMMARY_PROJECTION = Object.fromEntries(SUMMARY_FIELDS.map((field) => [field, 1 as const]));

export function showOrder(order: Data): Data {
  return {
    id: order._id,
    number: order.number,
    customerId: order.customerId,
    email: order.email,
    state: order.state,
    total: order.total,
    placedAt: order.placedAt,
    note: order.note,
    lines: order.lines,
  };
}

export async function inBatches(
  orders: Data[],
  size: number,
  write: (batch: Data[]) => Promise<unknown>,
): Promise<void> {
  for (let start = 0; start < orders.length; start += size) await write(orders.slice(start, start + size));
}
