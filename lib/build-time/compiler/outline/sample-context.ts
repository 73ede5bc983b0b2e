import { ScopeError } from '../../../runtime/errors';
import { modelsAround, type Model } from '../../../runtime/model';
import { withContext } from '../../../runtime/plan';
import { sampleValue, type Version } from './sample-arguments';

export const CONTEXT_KEYS = ['tenant', 'user'] as const;
export type ContextKey = (typeof CONTEXT_KEYS)[number];

/**
 * Binds in a made-up context, in which the value of `changed` has its second version. The models of one command may
 * differ in the types of their tenants, and a context is not told which of them asks. So each asking has its own
 * answer, and one that is refused gives way to the next.
 */
export function inSampleContext<T>(roots: readonly Model[], bind: () => T, changed?: ContextKey): T {
  const models = modelsAround(roots);
  const paths = {
    tenant: models.flatMap(({ tenant }) => tenant ?? []),
    user: models.flatMap(({ createdBy, updatedBy }) => [createdBy ?? [], updatedBy ?? []].flat()),
  };
  const choices: number[] = [];
  let asked: ContextKey[] = [];
  const answer = (key: ContextKey): unknown => {
    const version: Version = key === changed ? 2 : 1;
    const path = paths[key][choices[asked.push(key) - 1] ?? 0];
    return path && sampleValue(path.field.type, version);
  };
  const context = {
    get tenant(): unknown {
      return answer('tenant');
    },
    get user(): unknown {
      return answer('user');
    },
  };

  let cause: unknown;
  for (;;) {
    asked = [];
    try {
      return withContext(() => context, bind);
    } catch (error) {
      // An upsert that names its tenant refuses another value with an error of its own.
      if (cause === undefined || !(error instanceof ScopeError)) cause = error;
      const last = asked.length - 1;
      choices[last] = (choices[last] ?? 0) + 1;
      const key = asked[last];
      if (!key || choices[last] >= paths[key].length) throw cause;
    }
  }
}
