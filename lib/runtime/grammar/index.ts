export { nearProblem, scrollProblem } from './check-query';
export * from './fault';
export * from './field-uses';
export * from './keywords';
export * from './parse';
export * from './query';
export { defaultReturns, FIND_VERBS, isOneByAccident, RETURNS } from './returns';
