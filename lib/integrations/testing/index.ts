export { startTestDatabase } from './test-database';
export type { TestDatabase, TestDatabaseOptions, TestDatabaseSource } from './test-database';
