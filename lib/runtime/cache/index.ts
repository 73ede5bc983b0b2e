export { cacheOf, type Cache } from './cache';
export * from './cache-options';
export { evictByHand, evictionStage } from './evict';
export { memoryStore, type MemoryStoreOptions } from './memory-store';
export { redisStore, type RedisClient, type RedisStoreOptions } from './redis-store';
export { checkCacheStore, regionOf, useCacheStore } from './regions';
export { CacheStore } from './store';
export { idKeysOf, valueKey } from './keys';
