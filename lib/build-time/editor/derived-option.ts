import type TS from 'typescript';
import type { Returns } from '../../runtime/grammar';
import type { DecoratorUse } from '../compiler/read/decorators';
import { ts } from '../compiler/typescript';
import { propertyOf, spanOf } from './syntax';

/** The edit that gives a `@Derived` this `returns`. Undefined where its options are not written out. */
export function returnsEdit({ call }: DecoratorUse, returns: Returns): TS.TextChange | undefined {
  if (!call) return undefined;
  const [options] = call.arguments;
  const option = `returns: '${returns}'`;
  if (!options) return { span: { start: call.arguments.pos, length: 0 }, newText: `{ ${option} }` };
  if (!ts.isObjectLiteralExpression(options)) return undefined;
  const given = propertyOf(options, 'returns');
  if (given) return { span: spanOf(given), newText: option };
  const last = options.properties.at(-1);
  if (!last) return { span: spanOf(options), newText: `{ ${option} }` };
  return { span: { start: last.end, length: 0 }, newText: `, ${option}` };
}
