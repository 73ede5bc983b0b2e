import { Document, Field } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';

@Document('pets', { discriminatorKey: 'kind' })
abstract class Pet {
  @Field() name!: string;
}

@Document({ discriminator: 'cat' })
class Cat extends Pet {}

@Document({ discriminator: 'dog' })
class Dog extends Pet {}

const context = useDatabase();

test('an instance of a sibling class is refused, even when its properties would fit', async () => {
  const dogs = await context.repository(Dog);
  const error = await errorOf(dogs.insert(Object.assign(new Cat(), { name: 'Tom' })));
  expect(error).toMatchObject({ code: 'ARGUMENT', message: expect.stringContaining('must be a Dog, not a Cat') });
  expect(await context.raw('pets').countDocuments()).toBe(0);
});
