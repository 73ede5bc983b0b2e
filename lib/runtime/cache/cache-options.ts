import { checkOptions, DefinitionError, rule, type OptionRules } from '../errors';

/** The cache of a repository. */
export interface CacheOptions {
  /** The longest that a document is served after it was read from the server. */
  ttlMS: number;
  /** Each entry's life is cut by a random share of up to this, so that entries do not expire together. Default: 0.1. */
  jitter?: number;
  /** How long "not found" is served. Default: it is not cached. */
  notFoundMS?: number;
}

const CACHE_RULES: OptionRules = {
  ttlMS: rule.milliseconds,
  jitter: [(value): boolean => typeof value === 'number' && value >= 0 && value < 1, '0 or more, and below 1'],
  notFoundMS: rule.milliseconds,
};

export function checkCacheOptions(subject: string, options: CacheOptions | undefined): void {
  if (options === undefined) return;
  checkOptions(`${subject}, cache`, options, CACHE_RULES, DefinitionError);
  if (options.ttlMS === undefined) throw new DefinitionError(`${subject}, cache: give ttlMS.`);
}
