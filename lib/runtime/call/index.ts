export * from './call';
export * from './failures';
export * from './quietly';
