import { MODELS } from '../compiler/models';
import { Project, tsconfig } from '../compiler/project';
import { Editor } from './tsserver';

export const FILE = 'src/users.ts';

/** A repository of the tests' `User`, with these members. */
export const users = (members: string, imports = '') => `import { MongoRepository, Repository } from 'repoplan';
import { User } from './models';
${imports}
@Repository(User)
export abstract class Users extends MongoRepository<User> {
  ${members}
}
`;

export const editorConfig = (compilerOptions: object = {}, settings: object = {}) =>
  tsconfig({ plugins: [{ name: 'repoplan/editor', ...settings }], ...compilerOptions });

/** An editor on a project with the tests' models. No test may leave a failure of the plugin in the log. */
export function useEditor(files: Record<string, string> = {}): { editor: Editor; project: Project } {
  const t = {} as { editor: Editor; project: Project };
  beforeAll(() => {
    t.project = new Project({ 'tsconfig.json': editorConfig(), 'src/models.ts': MODELS, [FILE]: users(''), ...files });
    // The linked TypeScript would look for plugins beside this checkout's.
    t.editor = new Editor(t.project.folder, '--pluginProbeLocations', t.project.folder);
  });
  afterEach(() => expect(t.editor.failures).toEqual([]));
  afterAll(() => t.editor.close());
  return t;
}
