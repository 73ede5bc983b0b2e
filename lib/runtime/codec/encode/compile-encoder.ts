import { containedModelsOf, isEmptyValue, put, type Fields, type FieldType, type Model } from '../../model';
import { giveUp } from '../bytes/bson-bytes';
import { lazyCells, literal, Source } from '../codegen';
import { DEEPEST_NESTING, encodeDocument, encodeValue } from './encode-value';
import { scalarEncoderOf } from './encode-scalar';
import { modelOfValue, readProperty } from '../model-of-value';
import { checkRelated } from '../related';
import { projectedResults } from '../selection';
import { storedFormOf } from '../stored/stored-form';

/** Does what `encodeDocument` does, with each property read and each key written by name. Its errors lack a path. */
type CompiledEncoder = (value: unknown, depth: number) => Fields;

export const compiledEncoders = lazyCells((model: Model): CompiledEncoder => {
  const source = new Source();
  const self = source.refer(model);
  const tag = model.family && model.tag !== undefined ? store(source, model.family.key, literal(model.tag)) : '';
  const body = `
    if (depth > ${DEEPEST_NESTING}) ${source.refer(giveUp)}();
    if (${source.refer(storedFormOf)}(value)) return ${source.refer(encodeDocument)}(${self}, value, depth);
    ${recognize(source, model)}
    const model = isOwn ? ${self} : ${source.refer(modelOfValue)}(${self}, value);
    if (model !== ${self}) return ${source.refer(compiledEncoders)}(model).run(value, depth);
    const document = ${source.newObject()};
    ${writeFields(source, model, 'value')}
    ${tag}
    return document;`;
  return source.compile('value, depth', body);
});

/** Sets `isOwn` for the two common values, an instance and a literal of known keys, which `modelOfValue` would pass. */
function recognize(source: Source, model: Model): string {
  const known = model.fields.map(({ property }) => `case ${literal(property)}:`).join(' ');
  const asLiteral = `if (prototype === Object.prototype && value[Symbol.toStringTag] === undefined) {
      isOwn = true;
      for (const key in value) switch (key) { ${known && `${known} break;`} default: isOwn = false; }
    }`;
  return `const prototype = Object.getPrototypeOf(value);
    let isOwn = prototype === ${source.refer(model.class.prototype)};
    ${model.family ? '' : asLiteral}
    isOwn &&= !${source.refer(projectedResults)}.has(value);`;
}

function store(source: Source, key: string, value: string): string {
  return key === '__proto__'
    ? `${source.refer(put)}(document, ${literal(key)}, ${value});`
    : `document[${literal(key)}] = ${value};`;
}

function writeFields(source: Source, model: Model, instance: string): string {
  const writes = model.fields.map(({ property, name, type, omitempty, nullable, inline }) => {
    const value = source.variable();
    const read =
      property in Object.prototype
        ? `${source.refer(readProperty)}(${instance}, ${literal(property)})`
        : `${instance}[${literal(property)}]`;
    const isWritten = omitempty
      ? `!${source.refer(isEmptyValue)}(${source.refer(type)}, ${value})`
      : `${value} !== undefined`;
    let write: string;
    if (inline && type.kind === 'document') {
      write = `${source.refer(modelOfValue)}(${source.refer(type.model)}, ${value});\n${writeFields(source, type.model, value)}`;
    } else {
      // Every encoder refuses null.
      const isCompoundId = name === '_id' && !scalarEncoderOf(type);
      const encoded = isCompoundId
        ? `${source.refer(encodeValue)}(${source.refer(type)}, ${value}, depth + 1, 'match')`
        : encodeCall(source, type, value, 1);
      write = store(source, name, nullable ? `${value} === null ? null : ${encoded}` : encoded);
    }
    return `const ${value} = ${read};\nif (${isWritten}) { ${write} }`;
  });
  if (model.relations.size > 0) writes.push(`${source.refer(checkRelated)}(${source.refer(model)}, ${instance});`);
  return writes.join('\n');
}

function encodeCall(source: Source, type: FieldType, value: string, depth: number): string {
  if (type.kind === 'document' && !type.nullable)
    return `${source.refer(compiledEncoders(type.model))}.run(${value}, depth + ${depth})`;
  if (type.kind === 'array' && !type.nullable && containedModelsOf(type).length > 0) {
    const item = source.variable();
    // Spread first, because `map` passes over the holes of a sparse array.
    const items = `[...${value}].map((${item}) => ${encodeCall(source, type.element, item, depth + 1)})`;
    return `(Array.isArray(${value}) ? ${items} : ${source.refer(giveUp)}())`;
  }
  const scalar = scalarEncoderOf(type);
  if (scalar) return `${source.refer(scalar)}(${value})`;
  return `${source.refer(encodeValue)}(${source.refer(type)}, ${value}, depth + ${depth})`;
}
