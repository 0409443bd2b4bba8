import { driveOf, google, refusal } from './harness.js';

const add = (name: string) => google.drive.addFile('demo@example.com', { name, byApp: true });

test.each([
  ["name contains 'IT\\'S'", ["it's"]],
  ["name = 'a\\\\b and c'", ['a\\b and c']],
  ["trashed = false and mimeType != 'x/y' and 'root' in parents", ['a\\b and c', "it's"]],
  ["appProperties has { key='k' and value='v' }", ['old']],
])('finds %s', async (q, names) => {
  Object.assign(add('old'), { trashed: true, appProperties: { k: 'v' } });
  add("it's");
  add('a\\b and c');
  const { data } = await (await driveOf()).api.files.list({ q, orderBy: 'createdTime desc' });
  expect(data.files!.map(({ name }) => name)).toEqual(names);
});

test.each(["name = 'it's'", "name = 'a\\'", "name = 'a\\b'", 'trashed = false and', "size = '1'"])(
  'refuses the query %s',
  async (q) => {
    expect(await refusal((await driveOf()).api.files.list({ q }))).toBe('400 invalid');
  },
);

test('short pages of changing size give each file once, while others are added', async () => {
  const { api } = await driveOf();
  const names = [...'abcdefghi'].map((name) => add(name).name).reverse();
  google.drive.quirks.shortPages = true;
  const pages = [];
  let pageToken;
  do {
    const { data }: any = await api.files.list({ pageSize: 1 + pages.length, pageToken });
    pages.push(data.files.map(({ name }: any) => name));
    pageToken = data.nextPageToken;
    add('later');
  } while (pageToken);
  expect(pages.flat()).toEqual(names);
  expect(pages).toContainEqual([]);
});

test('a page token belongs to its search', async () => {
  const { api } = await driveOf();
  ['a', 'b'].forEach(add);
  const pageToken = (await api.files.list({ pageSize: 1 })).data.nextPageToken!;
  expect(await refusal(api.files.list({ pageToken, q: "name = 'a'" }))).toBe('400 invalid');
});

test.each([
  [true, ['My portrait', 'a_port']],
  [false, ['My portrait', 'Report', 'a_port']],
])('with searchesWordStarts %s, "port" finds %j', async (searchesWordStarts, names) => {
  Object.assign(google.drive.quirks, { searchesWordStarts });
  ['My portrait', 'Report', 'a_port'].forEach(add);
  const { data } = await (await driveOf()).api.files.list({ q: "name contains 'port'" });
  expect(data.files!.map(({ name }) => name).sort()).toEqual(names);
});
