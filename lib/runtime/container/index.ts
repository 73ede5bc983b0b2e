export * from './connect';
export * from './connection-options';
export * from './database';
export * from './tokens';
