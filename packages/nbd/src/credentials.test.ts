import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { readPskFile } from './credentials.ts';

const directory = mkdtempSync(join(tmpdir(), 'shoal-psk-'));
afterAll(() => rmSync(directory, { recursive: true }));

function read(content: string | Buffer) {
  writeFileSync(join(directory, 'keys'), content);
  return [...readPskFile(join(directory, 'keys'))].map(([name, key]) => `${name}=${key.toString('hex')}`);
}

test.each([
  ['plain', 'alice:00ff\nbob:AB\n'],
  ['with a mark, CRLF and no last newline', '\ufeffalice:00ff\r\n\r\n# note\r\nbob:ab'],
  ['in UTF-16', Buffer.from('\ufeffalice:00ff \nbob:ab\n', 'utf16le')],
])('a key file saved %s is read', (_how, content) => {
  expect(read(content)).toEqual(['alice=00ff', 'bob=ab']);
});

test.each(['bob', 'bob:', ':ab', 'bob:abc', 'bob:secret'])('the line %s is refused by its number alone', (line) => {
  expect(() => read(`alice:00\n${line}\n`)).toThrow(
    /keys:2: expected USERNAME:KEY, with a key of 1 to 512 bytes in hex$/,
  );
});
