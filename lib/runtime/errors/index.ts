export * from './base';
export * from './bulk';
export * from './data';
export * from './guide';
export * from './input';
export * from './options';
export * from './runtime';
export * from './text';
