export { toJson } from './to-json';
