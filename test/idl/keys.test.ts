import { CTX, Workspace } from './support';

const SITE = 'struct Site { 1: i32 Id 2: i32 Desc } struct Dock { 1: i32 Id 2: Site Site }';
const LIST = '([]*a.Crate, error)';

function repository(fields: string, key: string, parameters = '', result = LIST): Workspace {
  const numbered = fields.split(', ').map((field, at) => `${at + 1}: ${field}`);
  const method = `mongo.${key} = "Run(${CTX}, ${parameters}) ${result}"`;
  return new Workspace({ 'a.thrift': `${SITE} struct Crate { ${numbered.join(' ')} } (${method})` });
}

function parsedName(workspace: Workspace): string | undefined {
  workspace.generate();
  return /as: '(\w+)'/.exec(workspace.read('out/crate.repository.ts'))?.[1];
}

describe("a key with two readings gets cwgo's", () => {
  test.each([
    ['i32 Id, Dock Dock', 'FindDockIdAll', '', 'findDock_IdAll'],
    ['i32 Id, Dock Dock', 'FindIdDockSiteIdAll', '', 'findIdDockSite_IdAll'],
    ['i32 Id, Dock Dock, Site Home', 'FindDockIdHomeIdAll', '', 'findDock_IdHome_IdAll'],
    ['i32 Id, list<Dock> Docks', 'FindDocksIdAll', '', 'findDocksAndIdAll'],
    ['Dock Dock, i32 DockId', 'FindByDockIdEqual', 'id int32', 'findByDock_IdEqual'],
    ['i32 DockId, Dock Dock', 'FindByDockIdEqual', 'id int32', 'findBy_dockIdEqual'],
    ['i32 dock_id, Dock dock, i32 id', 'FindDockIdAll', '', 'find_dockIdAll'],
    ['i32 Id, Dock Dock, i32 DockId', 'FindDockIdAll', '', 'findDock_IdAll'],
    ['i32 Id, i32 Desc', 'FindOrderbyIdDescAll', '', 'findOrderbyId_DescAll'],
    ['i32 Id, i32 Limit', 'FindOrderbyIdLimitAll', 'limit int64', 'findOrderbyId_LimitAll'],
  ])('%s: %s', (fields, key, parameters, name) => expect(parsedName(repository(fields, key, parameters))).toBe(name));

  test('in a step too', () => {
    const [key, result] = ['BulkUpdateOneDockIdByIdEqual', '(*mongo.BulkWriteResult, error)'];
    const workspace = repository('i32 Id, Dock Dock', key, 'to, id int32', result);
    expect(parsedName(workspace)).toBe('bulkUpdateOneDock_IdByIdEqual');
  });

  test('but not where a field ends in a keyword', () => {
    const workspace = repository('bool SealedTrue, bool Sealed', 'FindBySealedTrue');
    expect(workspace.failure()).toContain('two readings');
  });
});

describe('a sort, Skip and Limit stand in any order', () => {
  test.each([
    ['i32 Id', 'FindLimitSkipAll', 'a, b int64', 'findSkipLimitAll'],
    [
      'i32 Id',
      'FindIdSkipOrderbyIdDescLimitByIdEqual',
      'a, b int64, id int32',
      'findIdOrderbyIdDescSkipLimitByIdEqual',
    ],
    ['i32 Id', 'FindLimitOrderByIdAll', 'a int64', 'findOrderByIdLimitAll'],
    ['i32 Id, Dock Dock', 'FindDockIdLimitOrderbyIdAll', 'a int64', 'findDock_IdOrderbyIdLimitAll'],
    ['i32 Limit', 'FindLimitSkipAll', 'a, b int64', 'findSkipLimitAll'],
    ['i32 Limit', 'FindLimitSkipAll', 'skip int64', 'findLimitSkipAll'],
  ])('%s: %s(%s)', (fields, key, parameters, name) =>
    expect(parsedName(repository(fields, key, parameters))).toBe(name),
  );

  test('but only once', () => {
    expect(repository('i32 Id', 'FindLimitSkipLimitAll', 'a, b, c int64').failure()).toContain(
      'no such field or keyword',
    );
  });
});

test.each([
  ['SumSizeAll', '', '(int64, error)'],
  ['AvgSizeByIdEqual', 'id int32', '(float64, error)'],
  ['MinSizeAll', '', '(int32, error)'],
  ['MaxSizeAllGroupById', '', LIST],
  ['CountAllGroupBySize', '', '(int, error)'],
])('the total %s is refused', (key, parameters, result) => {
  expect(repository('i32 Id, i32 Size', key, parameters, result).failure()).toContain(
    `mongo.${key}: a total has no Go signature. Declare this method in the generated repository.`,
  );
});
