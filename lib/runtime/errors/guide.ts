/** The guide, as it lies in a project that has installed the package. */
const GUIDE = 'node_modules/repoplan/docs/guides/getting-started.md';

/** The anchors of the guide's headings that messages point to. */
export const GUIDE_STEPS = [
  'create-the-app',
  'set-up-the-compiler',
  'connect-to-mongodb',
  'describe-a-document',
  'declare-a-repository',
  'serve-and-validate-requests',
  'add-a-relation',
  'test-the-api',
] as const;

/**
 * The last words of a set-up error, after its cause and its fix. They are for a developer, so they never go in an error
 * that a request's values can cause. No full stop follows, which a terminal would take for part of the path.
 */
export function seeGuide(step: (typeof GUIDE_STEPS)[number]): string {
  return `See ${GUIDE}#${step}`;
}
