import { ObjectId } from 'mongodb';
import { Transactional } from 'repoplan';
import type { Users } from './users';

class Signup {
  constructor(private readonly users: Users) {}

  @Transactional()
  async register(email: string): Promise<ObjectId> {
    const known = await this.users.findByEmail(email);
    return known ? known.id : this.users.insert({ email });
  }
}

test('a known address keeps its account', async () => {
  const ada = { id: new ObjectId(), email: 'ada@example.com' };
  const fake: Partial<Users> = { findByEmail: async (email) => (email === ada.email ? ada : null) };

  expect(await new Signup(fake as Users).register('ada@example.com')).toBe(ada.id);
});
