import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { run } from '@shoal/core';
import { connectNbd, listNbdExports } from '@shoal/nbd';
import { expect, test } from 'vitest';
import { MiB, makePskFile, nbdsh, startTcpServer } from '../support/nbd.ts';
import { scratch } from '../support/paths.ts';

async function listed(uri: string) {
  const { exports } = JSON.parse(await run('nbdinfo', ['--list', '--json', uri]));
  return exports.map((each) => [each['export-name'], each['export-size'], each.description]);
}

test('--dir lists files with descriptions, has a default export, and reaches nothing else', async () => {
  using dir = scratch();
  mkdirSync(dir.file('disks/inner'), { recursive: true });
  for (const name of ['disks/a b é', 'disks/.hidden', 'disks/inner/c', 'outside'])
    writeFileSync(dir.file(name), 'text');
  await run('qemu-img', ['create', '-f', 'qcow2', dir.file('disks/b.qcow2'), '1M']);
  await using server = await startTcpServer('shoal', ['--dir', dir.file('disks'), '-e', 'b.qcow2']);
  expect(await listed(server.uri)).toEqual([
    ['a b é', 4, 'raw image'],
    ['b.qcow2', MiB, 'qcow2 image'],
  ]);
  const canonical = `h.set_full_info(True); h.connect_uri('${server.uri}'); print(h.get_canonical_export_name())`;
  expect(await nbdsh(canonical)).toBe('b.qcow2');
  for (const name of ['../outside', '.hidden', 'inner', 'inner/c', dir.file('outside'), 'absent']) {
    await expect(connectNbd(`${server.uri}/${name}`)).rejects.toMatchObject({ code: 'NBD_NO_EXPORT' });
  }
  // An export is closed in the background, and stays locked until then.
  expect(await server.stop()).toBe(0);
  await run('qemu-img', ['check', dir.file('disks/b.qcow2')]);
});

test('plain clients get the fallback, and each TLS client only its own exports', async () => {
  using dir = scratch();
  mkdirSync(dir.file('disks'));
  for (const name of ['web-1', 'web-2', 'db']) writeFileSync(dir.file(`disks/${name}`), 'secret');
  const keys = makePskFile(dir.path, 'alice', 'bob');
  const flags = [`--tls-psk=${keys}`, '--tls-fallback-message=Use TLS', '--allow=alice=web-*', '--allow=bob=db'];
  await using server = await startTcpServer('shoal', [...flags, '--dir', dir.file('disks')]);
  const as = (user: string, name = '') => `nbds://${user}@127.0.0.1:${server.port}/${name}?tls-psk-file=${keys}`;
  expect(await listed(server.uri)).toEqual([['', 512, 'Use TLS']]);
  expect(await run('nbdcopy', [`${server.uri}/db`, '-'])).toBe('Use TLS\n'.padEnd(512, '\0'));
  expect((await listed(as('alice'))).map(([name]) => name)).toEqual(['web-1', 'web-2']);
  expect(await listNbdExports(as('bob'))).toEqual([{ name: 'db', description: 'raw image' }]);
  expect(await run('nbdcopy', [as('bob', 'db'), '-'])).toBe('secret');
  await expect(connectNbd(as('alice', 'db'))).rejects.toThrow('there is no export "db"');
});

test('an on-demand file system is made on first use, locked while in use, and kept', async () => {
  using dir = scratch();
  const args = ['--ondemand', `dir=${dir.path}`, '8M', 'type=ext2', "label=it's $x"];
  {
    await using server = await startTcpServer('shoal', args);
    const both = await Promise.allSettled([1, 2].map(() => connectNbd(`${server.uri}/one`)));
    const client = both.find((outcome) => outcome.status === 'fulfilled')!.value;
    expect(both.find((outcome) => outcome.status === 'rejected')!.reason.message).toContain('locked by another client');
    expect([client.size, client.can('multiConn')]).toEqual([8 * MiB, false]);
    expect((await listed(server.uri)).map(([name]) => name)).toEqual(['default', 'one']);
    await client.write(0, Buffer.from('kept'));
    await client.close();
    await run('qemu-img', ['info', `${server.uri}/one`]);
    for (const name of ['a.b', '../x', 'a:b', 'x'.repeat(256)]) {
      await expect(connectNbd(`${server.uri}/${name}`)).rejects.toThrow('an export name has at most 255 bytes');
    }
  }
  expect(readdirSync(dir.path)).toEqual(['default', 'one']);
  expect(await run('e2label', [dir.file('one')])).toBe("it's $x\n");
  await using server = await startTcpServer('shoal', ['-r', ...args]);
  await using _reader = await connectNbd(`${server.uri}/one`);
  expect((await run('nbdcopy', [`${server.uri}/one`, '-'])).slice(0, 4)).toBe('kept');
});

test('a command gets its variables as text, and one that fails leaves nothing', async () => {
  using dir = scratch();
  mkdirSync(dir.file('.creating-4194305-crashed'));
  const command = `case $disk in */lazy) exit;; esac
    printf '%s|' "$size" "$motto" "\${disk##*/}" > "$disk"
    case $disk in */bad) echo 'out of luck' >&2; exit 3;; esac`;
  const args = ['--ondemand', `dir=${dir.path}`, 'size=1k', 'motto=a "b" $c', `command=${command}`];
  await using server = await startTcpServer('shoal', args);
  for (const name of ['bad', 'lazy']) await expect(connectNbd(`${server.uri}/${name}`)).rejects.toThrow("server's log");
  expect(readdirSync(dir.path)).toEqual([]);
  await expect.poll(server.log).toMatch(/out of luck[\s\S]*did not create/);
  await (await connectNbd(`${server.uri}/$(exit 1); 'x`)).close();
  expect(readFileSync(dir.file("$(exit 1); 'x"), 'utf8')).toBe(`1024|a "b" $c|$(exit 1); 'x|`);
});
