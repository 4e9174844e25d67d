import { randomBytes } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { run } from '@shoal/core';
import { openImage } from '@shoal/image';
import { ImageioServer } from '@shoal/imageio';
import { afterAll, expect, test } from 'vitest';
import { MiB, makeAuthority, makePskFile, makeSparseFile, startServer, startTcpServer } from '../support/nbd.ts';
import { exec, scratch, shoalBin } from '../support/paths.ts';

const dir = scratch();
afterAll(() => dir[Symbol.dispose]());
const [source, out] = [dir.file('source'), dir.file('out')];
const content = makeSparseFile(source);
const nbdkit = (...args: string[]) => ['[', 'nbdkit', ...args, ']'];
const copy = (flags: string[], ...operands: (string | string[])[]) =>
  run(shoalBin, ['copy', ...flags, '--', ...operands.flat()]);
const shell = (script: string) =>
  exec('bash', ['-o', 'pipefail', '-c', script], { cwd: dir.path, env: { shoal: shoalBin } });
const matches = (path: string) => readFileSync(path).equals(content);
const mebibytesUsed = (path: string) => Math.round((statSync(path).blocks * 512) / MiB);

function dirty(size = content.length): string {
  writeFileSync(out, Buffer.alloc(size, 0xff));
  return out;
}

test.each([
  [[], 2],
  [['-S', '0'], 3],
  [['--no-extents'], 2],
  [['--no-extents', '--sparse=0'], 8],
  [['--allocated'], 8],
])('%j leaves %i MiB allocated, in a file and on a server', async (flags, used) => {
  await copy(flags, nbdkit('file', source), dirty(9 * MiB));
  expect([matches(out), mebibytesUsed(out)]).toEqual([true, used]);
  await copy(flags, source, nbdkit('file', dirty()));
  expect([matches(out), mebibytesUsed(out)]).toEqual([true, used]);
});

test('--target-is-zero skips the zeroes', async () => {
  await copy(['--target-is-zero'], source, nbdkit('file', dirty()));
  expect([readFileSync(out)[MiB], readFileSync(out)[3 * MiB], readFileSync(out)[7]]).toEqual([255, 255, content[7]]);
});

test('qemu-nbd works at both ends, also through pipes', async () => {
  await run('qemu-img', ['create', '-f', 'qcow2', dir.file('q.qcow2'), '8M']);
  const { code, stderr } = await shell(`set -e
    cat source | $shoal copy -- - [ qemu-nbd -f qcow2 q.qcow2 ]
    qemu-img compare source q.qcow2
    $shoal copy -- [ qemu-nbd -r -f qcow2 q.qcow2 ] - | cmp - source
    $shoal copy -- [ qemu-nbd -r -f qcow2 q.qcow2 ] null:
    $shoal copy <(cat source) - > out`);
  expect([code, stderr, matches(out)]).toEqual([0, '', true]);
});

test('servers with few features, odd sizes or strict block sizes are copied exactly', async () => {
  const plain = ['--no-sr', '--mask-handshake=0', '--filter=nozero', 'file'];
  await copy([], nbdkit(...plain, source), nbdkit(...plain, dirty()));
  expect(matches(out)).toBe(true);
  const policy = ['minimum=16384', 'preferred=16384', 'maximum=65536', 'error-policy=error'];
  const odd = Buffer.concat([randomBytes(5000), Buffer.alloc(40_000), randomBytes(5)], MiB);
  writeFileSync(dir.file('odd'), odd);
  const strict = ['--filter=blocksize-policy', 'file', dirty(MiB), ...policy.map((word) => `blocksize-${word}`)];
  await copy([], dir.file('odd'), nbdkit(...strict));
  expect(readFileSync(out).equals(odd)).toBe(true);
  for (const size of [0, 45_003]) {
    writeFileSync(dir.file('odd'), odd.subarray(0, size));
    await copy([], nbdkit('file', dir.file('odd')), out);
    expect(readFileSync(out).equals(odd.subarray(0, size))).toBe(true);
  }
});

test('connections, request size and order are as asked', async () => {
  const logFile = dir.file('log');
  const data = 'data=@0 1*65536 @200000000 2*65536 @400000000 3*65536';
  await using server = await startTcpServer('nbdkit', ['--filter=log', 'data', data, `logfile=${logFile}`]);
  const readsOf = async (...flags: string[]) => {
    const before = statSync(logFile).size;
    await copy(flags, server.uri, 'null:');
    const log = readFileSync(logFile, 'utf8').slice(before);
    const reads = [...log.matchAll(/connection=(\d+) Read id=\d+ offset=(\w+) count=(\w+)/g)];
    const column = (index: number) => reads.map((read) => Number(read[index]));
    return { connections: new Set(column(1)).size, offsets: column(2), longest: Math.max(...column(3)), log };
  };
  const parallel = await readsOf('-C', '2', '-T', '2', '-R', '4', '--request-size=8192', '--queue-size=16384');
  expect(parallel).toMatchObject({ connections: 2, longest: 8192 });
  expect(parallel.offsets.length).toBeLessThan(40);
  const serial = await readsOf('--synchronous', '--request-size=4096');
  expect(serial).toMatchObject({ connections: 1, offsets: serial.offsets.toSorted((a, b) => a - b) });
  expect(serial.log).not.toMatch(/ Read id.*\n.* Read id/);
});

test('a server that answers late is asked for more at once, unless -R forbids it', async () => {
  const mostInFlight = async (size: string, ...flags: string[]) => {
    const log = dir.file(`delays${flags.length}`);
    const slow = nbdkit('--filter=log', '--filter=delay', 'pattern', size, 'rdelay=200ms', `logfile=${log}`);
    await copy(flags, slow, 'null:');
    let inFlight = 0;
    const lines = readFileSync(log, 'utf8').match(/ (\.\.\.)?Read id/g)!;
    return Math.max(...lines.map((line) => (inFlight += line.includes('...') ? -1 : 1)));
  };
  expect(await mostInFlight('64M')).toBeGreaterThan(8);
  expect(await mostInFlight('8M', '-R', '2')).toBeLessThanOrEqual(2);
});

test('direct writes to a file mix with cached ones', async () => {
  const mixed = Buffer.concat([randomBytes(8 * MiB), Buffer.alloc(4096), randomBytes(2 * MiB + 777)]);
  writeFileSync(dir.file('mixed'), mixed);
  await copy([], dir.file('mixed'), out);
  expect(readFileSync(out).equals(mixed)).toBe(true);
});

test('TLS works with keys and with certificates', async () => {
  const keys = makePskFile(dir.path, 'alice');
  const authority = await makeAuthority(dir.file('ca'));
  await authority.issue(await authority.issue(dir.file('pki'), 'server'), 'client');
  const verified = ['--tls=require', '--tls-verify-peer', `--tls-certificates=${dir.file('pki')}`];
  await using to = await startTcpServer('nbdkit', [...verified, 'file', dirty()]);
  const socket = dir.file('socket');
  await using _from = await startServer('nbdkit', ['-U', socket, '--tls=require', `--tls-psk=${keys}`, 'file', source]);
  await copy(
    ['--flush'],
    `nbds+unix://alice@/?socket=${socket}&tls-psk-file=${keys}`,
    `nbds://127.0.0.1:${to.port}?tls-certificates=${dir.file('pki')}`,
  );
  expect(matches(out)).toBe(true);
});

test('an imageio transfer can be either end', async () => {
  const pki = await (await makeAuthority(dir.file('io-ca'))).issue(dir.file('io-pki'), 'server');
  const [cert, key] = ['cert', 'key'].map((part) => readFileSync(`${pki}/server-${part}.pem`, 'utf8'));
  using image = openImage(dirty(), { format: 'raw' });
  await using server = new ImageioServer({ tls: { cert: cert!, key: key! } });
  const url = `https://127.0.0.1:${await server.listen({ port: 0, host: '127.0.0.1' })}/images/secret`;
  server.grant({
    id: 'secret',
    image: image.share(),
    size: image.size,
    writable: true,
    sparse: true,
    reportHoles: false,
  });
  await copy([`--cafile=${pki}/ca-cert.pem`], source, url);
  expect([matches(out), mebibytesUsed(out)]).toEqual([true, 2]);
  await shell(`SHOAL_CA=${pki}/ca-cert.pem $shoal copy ${url} back`);
  expect([matches(dir.file('back')), mebibytesUsed(dir.file('back'))]).toEqual([true, 2]);
  const untrusted = await shell(`$shoal copy ${url} null:`);
  expect([untrusted.code, untrusted.stderr]).toEqual([1, expect.not.stringContaining('secret')]);
});

test('--progress=FD rises to 100, but only on success; a bare --progress takes no value', async () => {
  const lines = (await shell('$shoal copy --progress=3 source null: 3>&1')).stdout.trim().split('\n');
  const percents = lines.map((line) => Number(/^(\d+)\/100$/.exec(line)![1]));
  expect(percents).toEqual(percents.toSorted((a, b) => a - b));
  expect([percents[0], percents.at(-1), percents.length > 5]).toEqual([0, 100, true]);
  expect(await shell('$shoal copy --progress=1 source /dev/full')).toMatchObject({ code: 1, stdout: '0/100\n' });
  expect((await shell('$shoal copy --progress source null:')).code).toBe(0);
});

const failing = (what: string) => nbdkit('--filter=error', 'file', source, `error-${what}-rate=1`);
const failingSink = (what: string) => nbdkit('--filter=error', 'memory', '8M', 'error=ENOSPC', `error-${what}-rate=1`);
const badFlush = [
  'get_size=echo 8M',
  'pread=exit 1',
  'pwrite=cat >/dev/null',
  'zero=exit 0',
  'flush=echo EIO >&2; exit 1',
];

test.concurrent.for<[string, string[], ...(string | string[])[]]>([
  ['read of \\d+ bytes at \\d+ failed: input/output error', [], failing('pread'), 'null:'],
  ['blockStatus of .* failed', [], failing('extents'), 'null:'],
  ['write of .* failed: no space left', [], source, failingSink('pwrite')],
  ['writeZeroes of .* failed', [], source, failingSink('zero')],
  ['flush failed', ['--flush'], source, nbdkit('eval', ...badFlush)],
  ['closed the connection|ECONNRESET', [], nbdkit('eval', 'get_size=echo 1M', 'pread=kill -9 $PPID'), 'null:'],
  ['the export is read-only', [], source, nbdkit('-r', 'memory', '8M')],
  ['exited with status 127', [], ['[', 'no-such-server', ']'], 'null:'],
  ['the same file', [], source, `${dir.path}/./source`],
  ['has no \\]', [], source, ['[', 'nbdkit']],
  ['power of 2', ['--request-size=5000'], source, 'null:'],
])('it fails with "%s"', async ([message, flags, ...operands], { expect }) => {
  await expect(copy(flags, ...operands)).rejects.toThrow(new RegExp(message));
});

test('a destination that is too small, in use, or without a source is left as it was', async () => {
  await using server = await startTcpServer('qemu-nbd', ['-f', 'raw', dirty(MiB)]);
  const attempts = {
    [`$shoal copy source ${server.uri}`]: 'is too small: it holds 1048576 bytes, and the source has 8388608',
    [`$shoal copy - ${server.uri} < source`]: 'is too small',
    [`$shoal copy ${server.uri} out`]: 'is locked',
    '$shoal copy absent out': 'no such file',
  };
  for (const [script, message] of Object.entries(attempts)) {
    expect(await shell(script)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  }
  expect(readFileSync(out).equals(Buffer.alloc(MiB, 0xff))).toBe(true);
  expect((await shell(`cat source | $shoal copy - ${server.uri}`)).stderr).toContain('is too small');
});
