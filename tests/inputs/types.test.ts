import { detectType, matchesType } from '../../functions/src/files/media-type.js';

const binary = (start: string) => Buffer.from(start.padEnd(80, '\0'), 'latin1');
const BYTES = {
  jpeg: binary('\xff\xd8\xff\xe0\0\x10JFIF'),
  heic: binary('\0\0\0\x18ftypheic'),
  pdf: Buffer.from('%PDF-1.7\n1 0 obj\n'),
  mp3Frame: binary('\xff\xfb\x90\x64'),
  stream: binary('\x47\x40\x11\x10'),
  prose: Buffer.from('BMW and GIFs are what this note is about.'),
  html: Buffer.from('<!doctype html><script>alert(1)</script>'),
  svg: Buffer.from('<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg"/>'),
  none: undefined,
};
const UNKNOWN = 'application/octet-stream';
const DOCX = 'application/vnd.openxmlformats-officedocument.wordprocessingml.document';

test.each<[string | undefined, string, keyof typeof BYTES, string]>([
  ['image', 'a.png', 'none', 'image/png'],
  ['png', 'a', 'none', 'image/png'],
  ['null', 'a.png', 'none', 'image/png'],
  ['undefined', 'a', 'jpeg', 'image/jpeg'],
  ['public.jpeg', 'a', 'none', 'image/jpeg'],
  ['image/', 'A.PNG', 'none', 'image/png'],
  ['image/undefined', 'a', 'jpeg', 'image/jpeg'],
  ['*/*', 'image:1234', 'heic', 'image/heic'],
  ['binary/octet-stream', 'scan', 'pdf', 'application/pdf'],
  ['application/force-download', 'a.pdf', 'none', 'application/pdf'],
  [UNKNOWN, 'Holiday|photo.jpg', 'none', 'image/jpeg'],
  [UNKNOWN, 'Invoice from acme.com|a.pdf', 'pdf', 'application/pdf'],
  [UNKNOWN, 'upload.tmp', 'jpeg', 'image/jpeg'],
  [undefined, 'song', 'mp3Frame', 'audio/mpeg'],
  ['text/plain', 'photo.jpg', 'jpeg', 'image/jpeg'],
  ['image/jpg', 'a.jpg', 'none', 'image/jpeg'],
  [' "IMAGE/PJPEG"; q=1', 'a', 'none', 'image/jpeg'],
  ['image/png, image/png', 'a', 'none', 'image/png'],
  ['image/mp4', 'a', 'none', 'video/mp4'],
  ['video/mov', 'a', 'none', 'video/quicktime'],
  ['application/docx', 'a', 'none', DOCX],
  ['audio/mp3', 'a', 'none', 'audio/mpeg'],
  ['audio/x-m4a', 'a', 'none', 'audio/mp4'],
  ['application/x-zip-compressed', 'a.zip', 'none', 'application/zip'],
  ['text/comma-separated-values', 'a', 'none', 'text/csv'],
  ['application/vnd.ms-excel', 'Sales|a.csv', 'none', 'text/csv'],
  ['application/wps-office.docx', 'a.docx', 'none', DOCX],
  ['application/zip', 'a.docx', 'none', DOCX],
  ['(null)', 'a.png', 'none', 'image/png'],
  ['data:image/png;base64', 'a', 'none', 'image/png'],
  ["'image/png'", 'a', 'none', 'image/png'],
  ['image/.jpg', 'a', 'none', 'image/jpeg'],
  ['image/blob', 'a', 'jpeg', 'image/jpeg'],
  ['application/octet_stream', 'a.pdf', 'none', 'application/pdf'],
  ['application/file', 'a.pdf', 'none', 'application/pdf'],
  ['application/json', 'a.jpg', 'jpeg', 'image/jpeg'],
  ['application/excel', 'a.csv', 'none', 'text/csv'],
  ['application/x-compressed', 'a.7z', 'none', 'application/x-7z-compressed'],
  ['application/x-compressed-zip', 'a', 'none', 'application/zip'],
  ['application/mp4', 'a.mp4', 'none', 'video/mp4'],
  [UNKNOWN, 'a.csv ', 'none', 'text/csv'],
  [UNKNOWN, 'Invoice from acme.com', 'pdf', 'application/pdf'],
  [UNKNOWN, 'image.php', 'jpeg', 'image/jpeg'],
  [UNKNOWN, 'main.ts', 'prose', 'text/plain'],
  [UNKNOWN, 'clip.ts', 'stream', 'video/mp2t'],

  [UNKNOWN, 'logo.ai', 'pdf', 'application/postscript'],
  [UNKNOWN, 'notes.md', 'prose', 'text/markdown'],
  ['application/json', 'a.json', 'jpeg', 'application/json'],
  ['application/vnd.ms-excel', 'a.xls', 'none', 'application/vnd.ms-excel'],
  ['audio/webm;codecs=opus', 'a.webm', 'none', 'audio/webm'],
  ['application/vnd.acme.thing+json', 'a.json', 'none', 'application/vnd.acme.thing+json'],
  ['image/png', 'a.html', 'html', 'image/png'],
  ['text/plain', 'a.html', 'html', 'text/plain'],
  ['text/html', 'a.jpg', 'jpeg', 'text/html'],
  [UNKNOWN, 'note', 'prose', UNKNOWN],
  [UNKNOWN, 'secret.bin', 'mp3Frame', UNKNOWN],
  [UNKNOWN, 'page', 'html', UNKNOWN],
  [UNKNOWN, 'drawing', 'svg', UNKNOWN],
  ['application/vnd.google-apps.folder', 'a', 'none', UNKNOWN],
  ['application/gdoc', 'a', 'none', 'application/gdoc'],
  [undefined, 'a.gdoc', 'none', UNKNOWN],
])('%s, named %s, with %s bytes, is %s', async (declared, names, bytes, type) => {
  expect(await detectType({ declared, names: names.split('|'), head: BYTES[bytes] })).toBe(type);
});

test('what is no type at all is refused', async () => {
  const clues = { declared: 'a/b\r\nSet-Cookie: x', names: ['a.png'] };
  await expect(detectType(clues)).rejects.toThrow(/not a media type/);
});

test('a list of allowed types may use any name for one', async () => {
  expect(await matchesType('image/jpeg', ['image/jpg'])).toBe(true);
  expect(await matchesType('application/zip', ['application/x-zip-compressed'])).toBe(true);
  expect(await matchesType('image/jpeg', ['image/*'])).toBe(true);
  expect(await matchesType('text/html', ['image/*', 'text/plain'])).toBe(false);
});
