export { nearProblem, scrollProblem } from './check-query';
export { mongooseHint } from './diagnose';
export * from './fault';
export * from './field-uses';
export * from './keywords';
export { isQueryShaped, parseMethodName, type ParseOptions } from './parse';
export * from './query';
export { defaultReturns, FIND_VERBS, isOneByAccident, isSingle, RETURNS } from './returns';
export * from './totals';
