import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { run } from '@shoal/core';
import { expect, test } from 'vitest';
import { fio, MiB, makePskFile, startServer, startTcpServer } from '../support/nbd.ts';
import { exec, scratch } from '../support/paths.ts';

const rounds = Number(process.env.SHOAL_CRASH_ROUNDS ?? 1);

test.each(['raw', 'qcow2'])('after kill -9 under fio, every flushed write verifies: %s', async (format) => {
  for (let round = 0; round < rounds; round++) {
    using dir = scratch();
    const disk = dir.file('disk');
    await run('qemu-img', ['create', '-f', format, disk, '1G']);
    const start = () => startServer('shoal', ['-U', dir.file('socket'), '-f', format, disk]);
    const uri = `nbd+unix:///?socket=${dir.file('socket')}`;
    const job = ['--rw=randwrite', '--bs=16k', '--verify=crc32c', `--randseed=${round + 1}`];
    await using first = await start();
    const log = [`--write_lat_log=${dir.file('done')}`, '--log_offset=1'];
    const writing = fio(uri, [...job, '--iodepth=1', '--fsync=8', '--do_verify=0', ...log]).catch(() => 'failed');
    await expect.poll(() => statSync(disk).blocks * 512).toBeGreaterThan(8 * MiB);
    await first.stop('SIGKILL');
    expect(await writing).toBe('failed');

    // fio logs each answered write, flushes after every eighth before it goes on, and verifies in the same order.
    const answered = readFileSync(dir.file('done_clat.1.log'), 'utf8').match(/^\d+, \d+, 1, 16384,/gm)!.length;
    const flushed = Math.floor((answered - 1) / 8) * 8;
    await using second = await start();
    const verified = await fio(uri, [...job, '--verify_only', `--number_ios=${flushed}`]);
    expect(flushed).toBeGreaterThan(64);
    expect(verified.read.io_bytes).toBe(flushed * 16_384);
    await expect(fio(uri, [...job, '--verify_only', `--number_ios=${answered + 64}`])).rejects.toThrow('verify');
    await second.stop();
    if (format === 'qcow2') expect((await exec('qemu-img', ['check', disk])).code).toBe(0);
  }
});

test('QEMU rides out a restart of the server with no I/O error', async () => {
  using dir = scratch();
  const disk = dir.file('disk.qcow2');
  await run('qemu-img', ['create', '-f', 'qcow2', disk, '64M']);
  const flags = ['--tls=require', `--tls-psk=${makePskFile(dir.path, 'qemu')}`, disk];
  await using first = await startTcpServer('shoal', flags);
  const qemu = spawn('qemu-io', [
    ...['--object', `tls-creds-psk,id=tls,endpoint=client,dir=${dir.path}`, '--image-opts'],
    `driver=nbd,host=127.0.0.1,port=${first.port},tls-creds=tls,reconnect-delay=120`,
  ]);
  using _qemu = { [Symbol.dispose]: () => void qemu.kill() };
  let output = '';
  for (const stream of [qemu.stdout, qemu.stderr]) stream.on('data', (text) => (output += text));
  const send = async (command: string, answer: string) => {
    qemu.stdin.write(`${command}\n`);
    await expect.poll(() => output).toContain(answer);
  };
  await send('write -P 1 0 1M', 'wrote 1048576/1048576 bytes at offset 0');
  await first.stop('SIGKILL');
  const paused = send('write -P 2 1M 1M', 'wrote 1048576/1048576 bytes at offset 1048576');
  await using _second = await startServer('shoal', ['-i', '127.0.0.1', '-p', String(first.port), ...flags]);
  await paused;
  await send('read -P 1 0 1M', 'read 1048576/1048576 bytes at offset 0');
  await send('read -P 2 1M 1M', 'read 1048576/1048576 bytes at offset 1048576');
  qemu.stdin.end();
  expect([(await once(qemu, 'exit'))[0], output]).toEqual([0, expect.not.stringMatching(/fail|error/i)]);
});
