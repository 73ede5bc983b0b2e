export * from './doubts';
export { readValidatorsOf } from './read-validators';
export type * from './report';
export { withRelated } from './subjects';
export * from './verify';
