// The rules of an order, for every contender that works with class-validator.
import {
  ArrayMaxSize,
  ArrayMinSize,
  IsDate,
  IsDefined,
  IsEmail,
  IsIn,
  IsInt,
  IsNumber,
  IsOptional,
  IsString,
  Length,
  Matches,
  Max,
  MaxLength,
  Min,
} from 'class-validator';
import { ORDER_NUMBER, SKU, STATES } from './data.js';

type Rules = Readonly<Record<string, readonly PropertyDecorator[]>>;

export const LINE_RULES: Rules = {
  productId: [IsDefined()],
  sku: [Matches(SKU)],
  name: [IsString(), Length(1, 80)],
  quantity: [IsInt(), Min(1), Max(1000)],
  price: [IsNumber(), Min(0)],
};

export const ORDER_RULES: Rules = {
  number: [Matches(ORDER_NUMBER)],
  customerId: [IsDefined()],
  email: [IsEmail()],
  state: [IsIn(STATES)],
  total: [IsNumber(), Min(0)],
  placedAt: [IsDate()],
  note: [IsOptional(), IsString(), MaxLength(200)],
  lines: [ArrayMinSize(1), ArrayMaxSize(50)],
};

/** Does what writing each rule above its property does. */
export function WithRules(rules: Rules): ClassDecorator {
  return ({ prototype }) => {
    for (const [property, each] of Object.entries(rules)) for (const rule of each) rule(prototype, property);
  };
}
