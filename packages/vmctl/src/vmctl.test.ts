import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import { exec, scratch, vmctlBin } from '../../../test/support/paths.ts';
import { expand, parseArguments } from './arguments.ts';
import { startRequest } from './commands/start.ts';
import { statusTable } from './commands/status.ts';
import { Escapes } from './escapes.ts';

const directory = scratch();
afterAll(() => directory[Symbol.dispose]());
const env = { SHOAL_STATE: directory.file('none'), SHOAL_URL: undefined, SHOAL_RUN_DIR: undefined };
const vmctl = (line: string) => exec(vmctlBin, line.split(' ').filter(Boolean), { cwd: directory.path, env });
const qemuImg = (...args: string[]) => exec('qemu-img', args, { cwd: directory.path });
const info = async (path: string) => JSON.parse((await qemuImg('info', '--output=json', path)).stdout);

describe('create, without a cluster', () => {
  test("the manuals' examples, in both operand orders", async () => {
    for (const [make, convert] of [
      ['create -s 4.5G disk.img', 'create -i disk.img disk.qcow2'],
      ['create disk.img -s 4.5G', 'create disk.qcow2 -i disk.img'],
    ]) {
      await exec('rm', ['-f', 'disk.img', 'disk.qcow2'], { cwd: directory.path });
      expect(await vmctl(make!)).toEqual({ code: 0, stdout: '', stderr: 'vmctl: raw imagefile created\n' });
      expect(statSync(directory.file('disk.img'))).toMatchObject({ size: 4608 * 2 ** 20, mode: 0o100600 });
      await exec('qemu-io', ['-f', 'raw', '-c', 'write -P 7 4G 1M', directory.file('disk.img')]);
      expect(await vmctl(convert!)).toMatchObject({ code: 0, stderr: 'vmctl: qcow2 imagefile created\n' });
      expect(await qemuImg('compare', '-F', 'qcow2', 'disk.img', 'disk.qcow2')).toMatchObject({ code: 0 });
    }
  });

  test('a prefix sets the format, a base is found from any directory, and -i rounds up', async () => {
    mkdirSync(directory.file('sub'));
    await vmctl('create -s 8M qcow2:base.img');
    expect(await vmctl('create -b base.img sub/top.qcow2')).toMatchObject({ code: 0 });
    expect(await info('sub/top.qcow2')).toMatchObject({ 'virtual-size': 2 ** 23, 'backing-filename': '../base.img' });
    writeFileSync(directory.file('odd'), 'x'.repeat(1000));
    expect((await vmctl('create -i odd raw:odd.qcow2')).stderr).toContain('destination size rounded to 1 megabytes');
    expect(await info('odd.qcow2')).toMatchObject({ format: 'raw', 'virtual-size': 2 ** 20 });
  });

  test.each([
    ['-s 1M base.img', 'create imagefile operation failed: File exists'],
    ['new.qcow2', 'could not create new.qcow2: missing size argument'],
    ['-b base.img -i base.img new.qcow2', 'conflicting -b and -i arguments'],
    ['-b base.img raw:new.qcow2', 'base images require qcow2 disk format'],
    ['-b base.img -s 9M new.qcow2', 'size does not match the base image'],
    ['-i base.img -s 1M new.qcow2', 'size cannot be smaller than input disk size'],
    ['-s 512 new.qcow2', 'disk size must be at least 1MB'],
  ])('create %s is refused', async (line, message) => {
    expect(await vmctl(`create ${line}`)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
    expect(existsSync(directory.file('new.qcow2'))).toBe(false);
  });
});

describe('the command line', () => {
  test.each([
    ['stat', 'shoal up'],
    ['start a', 'shoal up'],
    ['st', 'vmctl: ambiguous argument: st\nusage:'],
    ['frob', 'vmctl: unknown argument: frob\nusage:'],
    ['stop -a x', 'usage:\tvmctl stop'],
    ['start -x a', 'unknown option -- x'],
  ])('%j exits 1 and says %j', async (line, message) => {
    expect(await vmctl(line)).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
  });

  test('a whole word wins over the words that it begins', () => {
    expect(['show', 'rel'].map((word) => expand(word, ['shows', 'show', 'reload']))).toEqual(['show', 'reload']);
  });

  const request = (line: string) => startRequest(parseArguments(line.split(' '), 'B:b:cd:i:Lm:n:p:r:t:'));

  test('-L and -n add interfaces in order, and -i tops them up', () => {
    expect(request('-n lan -cLi3 a').interfaces).toEqual([{ switch: 'lan' }, { local: true }, {}]);
    expect(request('a -L -i 1').interfaces).toEqual([{ local: true }]);
  });

  test.each([
    ['-m 1G -m 2G a', 'memory specified multiple times'],
    ['-i 5 a', 'too many network interfaces'],
    ['-LLLLL a', 'too many network interfaces'],
    ['-d / -d / -d / -d / -d / a', 'too many disks'],
    ['-d /no/such a', 'invalid disk path: /no/such: No such file or directory'],
    ['-B floppy a', 'unknown boot device'],
    ['a -m', 'option requires an argument -- m'],
  ])('start %s is refused', (line, message) => expect(() => request(line)).toThrow(message));
});

test("the status table has vmd's columns", () => {
  const running = { pid: 72118, resident: 92_379_546, host: 'h1', state: 'running' };
  const rows = [
    { id: 1, name: 'web', cpus: 1, memory: 2 ** 30, owner: 'root', ...running },
    { id: 2, name: 'db', cpus: 1, memory: 2 ** 29, owner: 'alice:staff', state: 'stopped' },
  ];
  expect(statusTable(rows).split('\n')).toEqual([
    '   ID   PID VCPUS  MAXMEM  CURMEM     TTY        OWNER    STATE NAME',
    '    1 72118     1    1.0G   88.1M      h1         root  running web',
    '    2     -     1    512M       -       -  alice:staff  stopped db',
    '',
  ]);
});

test.each([
  [['~.'], '', 'leave'],
  [['ls\r', '~', '.x'], 'ls\r', 'leave'],
  [['\n~\x04'], '\n', 'leave'],
  [['a~.'], 'a~.', undefined],
  [['~~.'], '~.', undefined],
  [['~/bin'], '~/bin', undefined],
  [['~?'], '', 'help'],
])('typing %j sends %j', (chunks, sent, action) => {
  const escapes = new Escapes();
  const results = chunks.map((chunk) => escapes.take(Buffer.from(chunk)));
  expect([results.map(({ data }) => data).join(''), results.at(-1)!.action]).toEqual([sent, action]);
});
