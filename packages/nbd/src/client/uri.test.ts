import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseNbdUri } from './uri.ts';

test.each([
  ['nbd://example.com', { host: 'example.com', port: 10809, exportName: '' }],
  ['nbd://[::1]:99//a/../b', { host: '::1', port: 99, exportName: '/a/../b' }],
  ['nbd:///hello%20world', { host: 'localhost', exportName: 'hello world' }],
  ['nbd+unix://?socket=/tmp/a+b=c', { path: '/tmp/a+b=c', exportName: '' }],
  ['nbds+unix://al@/d?socket=s&tls-verify-peer=0&tls-hostname=h', { tls: { verifyPeer: false, hostname: 'h' } }],
])('%s', (uri, target) => {
  expect(parseNbdUri(uri)).toMatchObject(target);
});

test.each([
  ['nbd+unix:///a', 'socket parameter is missing'],
  ['nbd://h:70000', 'not a port'],
  ['nbd://h/%zz', 'percent-encoding'],
  ['nbd://h?tls-psk-file=keys', 'no parameter tls-psk-file'],
  ['nbds://h?tls-type=anon', 'tls-type'],
  ['nbds://h?tls-certificates=/absent', 'no ca-cert.pem'],
  ['nbd+vsock://2', 'not an NBD URI'],
])('%s is refused', (uri, message) => {
  expect(() => parseNbdUri(uri)).toThrow(message);
});

test('any name and socket path survive their encoding', async () => {
  const text = fc.string({ unit: 'grapheme', minLength: 1 });
  const property = fc.property(text, text, (exportName, path) => {
    const uri = `nbd+unix:///${encodeURIComponent(exportName)}?socket=${encodeURIComponent(path)}`;
    expect(parseNbdUri(uri)).toEqual({ exportName, path });
  });
  await fc.assert(property, { seed: 4 });
});
