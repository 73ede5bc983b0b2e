import { connections } from './connections';
import { http } from './http';
import { injection } from './injection';

export { Stage } from './support';
export const scenarios = { ...connections, ...injection, ...http };
