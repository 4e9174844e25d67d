import { randomBytes } from 'node:crypto';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { run } from '@shoal/core';
import { connectNbd } from '@shoal/nbd';
import { afterAll, describe, expect, test } from 'vitest';
import {
  asUserIn,
  fio,
  MiB,
  makeAuthority,
  makePskFile,
  makeSparseFile,
  nbdsh,
  startServer,
  startTcpServer,
} from '../support/nbd.ts';
import { exec, scratch, shoalBin } from '../support/paths.ts';

const dir = scratch();
afterAll(() => dir[Symbol.dispose]());
const source = dir.file('source');
const content = makeSparseFile(source);
const keys = makePskFile(dir.path, 'alice');
const authority = await makeAuthority(dir.file('ca'));
const serverPki = await authority.issue(dir.file('server'), 'server');
const clientPki = await authority.issue(dir.file('.pki/libnbd'), 'client', 'alice');
const info = async (...args: string[]) => JSON.parse(await run('nbdinfo', ['--json', ...args]));

const modes = {
  plain: { flags: [], uri: (port: number) => `nbd://127.0.0.1:${port}`, credentials: undefined },
  PSK: {
    flags: ['--tls=require', `--tls-psk=${keys}`],
    uri: (port: number) => `nbds://alice@127.0.0.1:${port}?tls-psk-file=${keys}`,
    credentials: `tls-creds-psk,username=alice,dir=${dir.path}`,
  },
  certificates: {
    flags: ['--tls=require', '--tls-verify-peer', `--tls-certificates=${serverPki}`],
    uri: (port: number) => `nbds://127.0.0.1:${port}?tls-certificates=${clientPki}`,
    credentials: `tls-creds-x509,dir=${clientPki}`,
  },
};

test.each(Object.entries(modes))('every client works: %s', async (mode, { flags, uri: uriOf, credentials }) => {
  const disk = dir.file(`${mode}.raw`);
  await run('qemu-img', ['create', disk, '8M']);
  await using server = await startTcpServer('shoal', [...flags, disk]);
  const uri = uriOf(server.port);

  const shown = await info(uri);
  expect(shown).toMatchObject({ protocol: 'newstyle-fixed', TLS: mode !== 'plain', structured: true });
  const abilities = ['cache', 'df', 'fast_zero', 'flush', 'fua', 'multi_conn', 'trim', 'zero'];
  expect(shown.exports[0]).toMatchObject({
    'export-name': `${mode}.raw`,
    'export-size': 8 * MiB,
    contexts: ['base:allocation', 'qemu:allocation-depth'],
    block_size_maximum: 32 * MiB,
    ...Object.fromEntries(abilities.map((name) => [`can_${name}`, true])),
  });

  await run('nbdcopy', ['--flush', source, uri]);
  await run('nbdcopy', [uri, dir.file('back')]);
  expect(readFileSync(dir.file('back')).equals(content)).toBe(true);

  const object = credentials ? ['--object', `${credentials},id=tls,endpoint=client`] : [];
  const options = `driver=nbd,host=127.0.0.1,port=${server.port}${credentials ? ',tls-creds=tls' : ''}`;
  await run('qemu-img', ['compare', ...object, '--image-opts', options, `driver=file,filename=${source}`]);
  const commands = ['write -f -P 7 1 3M', 'write -z -u 1M 1M', 'read -P 0 1M 1M', 'read -P 7 2M 1M', 'discard 4M 1M'];
  await run('qemu-io', [...object, '--image-opts', options, ...commands.flatMap((command) => ['-c', command])]);

  const script = `h.connect_uri('${uri}')
h.pwrite(b'hello', 9, nbd.CMD_FLAG_FUA); h.cache(65536, 0); h.zero(1, 10, nbd.CMD_FLAG_NO_HOLE)
h.zero(4096, 4096, nbd.CMD_FLAG_FAST_ZERO); h.trim(4096, 8192); h.flush(); print(h.pread(7, 8).hex())`;
  expect(await nbdsh(script)).toBe('0768006c6c6f07');

  // fio cannot be told of a key file, so nbdkit does the PSK handshake for it.
  const psk = [
    'nbd',
    'hostname=127.0.0.1',
    `port=${server.port}`,
    'tls=require',
    'tls-username=alice',
    `tls-psk=${keys}`,
  ];
  await using bridge = mode === 'PSK' ? await startTcpServer('nbdkit', psk) : undefined;
  const job = ['--rw=randwrite', '--bsrange=512-512k', '--iodepth=32', '--fsync=16', '--verify=crc32c'];
  const result = await fio(bridge?.uri ?? uri.split('?')[0]!, job, asUserIn(dir.path));
  expect(result.read.io_bytes).toBeGreaterThan(4 * MiB);
  expect(await server.stop()).toBe(0);
  expect(server.log().trim().split('\n')).toHaveLength(1);
});

test.each(['raw', 'qcow2'])('uncached reads that come together each get their own bytes: %s', async (format) => {
  using home = scratch();
  const content = randomBytes(16 * MiB);
  const [raw, disk] = [home.file('raw'), home.file('disk')];
  writeFileSync(raw, content);
  await run('qemu-img', ['convert', '-t', 'writeback', '-f', 'raw', '-O', format, raw, disk]);
  await run('dd', [`if=${disk}`, 'iflag=nocache', 'count=0']);
  await using server = await startTcpServer('shoal', ['-f', format, disk]);
  await using client = await connectNbd(server.uri);
  for (let round = 0; round < 8; round++) {
    const reads = Array.from({ length: 64 }, async (_, index) => {
      const at = ((round * 64 + index) * 1_000_003) % (15 * MiB);
      const bytes = Buffer.alloc(1 + index * 700);
      await client.read(at, bytes);
      return bytes.equals(content.subarray(at, at + bytes.length));
    });
    expect(await Promise.all(reads)).not.toContain(false);
  }
});

test('a qcow2 chain has the same maps as under qemu-nbd, through socket activation', async () => {
  const top = dir.file('top.qcow2');
  await run('qemu-img', ['convert', '-O', 'qcow2', source, dir.file('base.qcow2')]);
  await run('qemu-img', ['create', '-f', 'qcow2', '-b', 'base.qcow2', '-F', 'qcow2', top]);
  await run('qemu-io', ['-c', 'write 512k 1M', '-c', 'write 6M 64k', top]);
  for (const context of ['base:allocation', 'qemu:allocation-depth']) {
    const map = (...server: string[]) => info(`--map=${context}`, '--', '[', ...server, '-r', top, ']');
    expect(await map(shoalBin, 'nbd')).toEqual(await map('qemu-nbd', '-A', '-f', 'qcow2'));
  }
});

test('a qcow2 header that a client wrote into a raw image reaches no other file', async () => {
  await run('qemu-img', ['create', '-f', 'qcow2', '-b', keys, '-F', 'raw', dir.file('forged.raw'), '1M']);
  const { code, stderr } = await exec(shoalBin, ['nbd', '-U', dir.file('forged.sock'), dir.file('forged.raw')]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('names the backing file')]);
});

describe('TLS', () => {
  test('--tls-verify-peer refuses no certificate, a foreign one and a revoked one', async () => {
    const [pki, revoked] = [dir.file('crl-server'), await authority.issue(dir.file('revoked'), 'client', 'eve')];
    const foreign = await (await makeAuthority(dir.file('other-ca'))).issue(dir.file('foreign'), 'client');
    copyFileSync(`${serverPki}/ca-cert.pem`, `${foreign}/ca-cert.pem`);
    await authority.issue(pki, 'server');
    writeFileSync(`${pki}/ca-crl.pem`, await authority.revoke(`${revoked}/client-cert.pem`));
    const flags = ['--tls=require', '--tls-verify-peer', `--tls-certificates=${pki}`, '-r', source];
    await using server = await startTcpServer('shoal', flags);
    const attempt = async (from: string) =>
      (await exec('nbdinfo', ['--size', `nbds://127.0.0.1:${server.port}?tls-certificates=${from}`])).code;
    expect(await Promise.all([dir.file('ca'), foreign, revoked, clientPki].map(attempt))).toEqual([1, 1, 1, 0]);
    expect((await exec('qemu-img', ['info', server.uri])).stderr).toContain('this server requires TLS');
    await expect.poll(server.log).toContain('certificate revoked');
  });

  test('certificates in the default place turn TLS on, and SSLKEYLOGFILE gets the secrets', async () => {
    await authority.issue(dir.file('.config/pki/nbdkit'), 'server');
    const options = { wrapper: asUserIn(dir.path), env: { SSLKEYLOGFILE: dir.file('server.log') } };
    await using server = await startTcpServer('shoal', ['-r', source], options);
    expect((await info(server.uri)).TLS).toBe(false);
    await exec('nbdinfo', [modes.certificates.uri(server.port)], { env: { SSLKEYLOGFILE: dir.file('client.log') } });
    const secret = /^CLIENT_TRAFFIC_SECRET_0 .+$/m.exec(readFileSync(dir.file('client.log'), 'utf8'))![0];
    expect(readFileSync(dir.file('server.log'), 'utf8')).toContain(secret);
  });

  test.each([
    ['off', `--tls-psk=${keys}`],
    ['on', '--tls-certificates=/absent'],
  ])('--tls=%s can serve without it', async (mode, credentials) => {
    await using server = await startTcpServer('shoal', [`--tls=${mode}`, credentials, '-r', source]);
    await expect(connectNbd(modes.PSK.uri(server.port))).rejects.toThrow('does not offer TLS');
    expect((await info(server.uri)).exports[0].is_read_only).toBe(true);
    expect(server.log().includes('serving without TLS')).toBe(mode === 'on');
  });

  test('our client refuses a server with the wrong name, or with a certificate in place of the key', async () => {
    await using server = await startTcpServer('nbdkit', [`--tls-certificates=${serverPki}`, '--tls=require', 'null']);
    const uri = modes.certificates.uri(server.port);
    await (await connectNbd(uri)).close();
    await expect(connectNbd(`${uri}&tls-hostname=elsewhere`)).rejects.toThrow('elsewhere');
    await expect(connectNbd(modes.PSK.uri(server.port))).rejects.toMatchObject({ code: 'NBD_TLS' });
  });
});

test('mistakes on the command line are named', async () => {
  const mismatched = await authority.issue(dir.file('mismatched'), 'server');
  copyFileSync(`${serverPki}/server-key.pem`, `${mismatched}/server-key.pem`);
  const cases = {
    'give one FILE': [],
    'no such file': [dir.file('absent')],
    'not a qcow2 image': ['-r', '-f', 'qcow2', source],
    'server-cert.pem and server-key.pem in /absent': ['--tls=require', '--tls-certificates=/absent', source],
    'the server key cannot be used': ['-r', `--tls-certificates=${mismatched}`, source],
    'size is missing': ['--ondemand', `dir=${dir.path}`],
  };
  for (const [message, args] of Object.entries(cases)) {
    const { code, stderr } = await exec(shoalBin, ['nbd', '-U', dir.file('unused.sock'), ...args]);
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
  }
});

test('an image that is being served cannot be opened by QEMU', async () => {
  await using _server = await startServer('shoal', ['-U', dir.file('locked.sock'), source]);
  expect((await exec('qemu-io', ['-f', 'raw', '-c', 'flush', source])).stderr).toContain('lock');
});
