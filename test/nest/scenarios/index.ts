import { connections } from './connections';
import { http } from './http';
import { injection } from './injection';
import { serializing } from './serializing';
import { setUp } from './set-up';

export { Stage } from './support';
export const scenarios = { ...connections, ...injection, ...http, ...serializing, ...setUp };
