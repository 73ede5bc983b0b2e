import { BSON, type Collection } from 'mongodb';
import * as codegen from '../../lib/runtime/codec/codegen';

/** Shows key order and every BSON type, so that equal text means equal bytes, and a difference can be read. */
export function shown(document: Uint8Array | object): string {
  const bytes = ArrayBuffer.isView(document) ? (document as Uint8Array) : BSON.serialize(document);
  const read = BSON.deserialize(bytes, { promoteValues: false, bsonRegExp: true });
  return `${BSON.EJSON.stringify(read, undefined, 1, { relaxed: false })}\n${Buffer.from(bytes).toString('base64')}`;
}

/** The documents of a collection as they are stored, by id. */
export async function storedIn(collection: Collection<any>): Promise<string[]> {
  const documents = await collection.find({}, { raw: true, sort: { _id: 1 } }).toArray();
  return documents.map(shown);
}

/** Runs the same tests on each decoder. */
export function onBothDecoders(tests: () => void): void {
  describe.each([
    ['compiled', true],
    ['plain', false],
  ])('on the %s decoder', (_name, generates) => {
    let choice: jest.SpyInstance;
    beforeAll(() => void (choice = jest.spyOn(codegen, 'canGenerateCode').mockReturnValue(generates)));
    afterAll(() => choice.mockRestore());
    tests();
  });
}
