import { writeFileSync } from 'node:fs';
import { explain } from '@shoal/core';
import * as fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { exec, scratch, shoalBin } from '../../../test/support/paths.ts';
import { checkConfig, readConfig } from './index.ts';

const directory = scratch();
afterAll(() => directory[Symbol.dispose]());

function write(text: string | Uint8Array, name = 'vm.conf') {
  writeFileSync(directory.file(name), text);
  return directory.file(name);
}

function parse(text: string | Uint8Array) {
  write(text);
  return readConfig('vm.conf', directory.path);
}

function faults(text: string | Uint8Array) {
  try {
    parse(text);
    return '';
  } catch (error) {
    expect(error).toMatchObject({ code: 'BAD_CONFIG' });
    return explain(error);
  }
}

const vm = (body: string, before = '') => parse(`${before}\nvm a {\n${body}\n}`).vms[0]!;
const diskPath = (words: string, before?: string) => vm(`disk ${words}`, before).disks[0]!.path;

describe('words', () => {
  test.each([
    ['/a.img # comment', '/a.img'],
    ['/a#b', '/a'],
    ['"/a#b c"', '/a#b c'],
    [`'/say "hi"'`, '/say "hi"'],
    [String.raw`'/it\'s'`, "/it's"],
    [String.raw`"/a\nb\ c"`, String.raw`/a\nb c`],
    ['"/one\nline"', '/oneline'],
    ['/con\\\ntinued', '/continued'],
    ['\\\n  /next', '/next'],
    [String.raw`/a\b`, '/ab'],
    ["/a$b;c'd", "/a$b;c'd"],
    ['"/a/" b \'.img\'', '/a/b.img'],
    ['/home/josé/ü.img', '/home/josé/ü.img'],
  ])('disk %j is %j', (words, path) => expect(diskPath(words)).toBe(path));

  test('a comment that ends in a backslash swallows the next line', () => {
    expect(vm('disk /a\n# old \\\nmemory 1G').memory).toBeUndefined();
  });

  test('relative paths start at the working directory, and a quoted keyword is a name', () => {
    expect(diskPath('"./a.img"')).toBe(directory.file('a.img'));
    expect(parse('vm "vm" { memory 1G }').vms[0]!.name).toBe('vm');
  });

  test('any text in quotes comes back as it is', async () => {
    const text = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 20 }).filter((s) => !s.includes('\\'));
    await fc.assert(
      fc.property(text, (name) => {
        expect(parse(`switch "${name.replaceAll('"', '\\"')}" { interface bridge0 }`).switches[0]!.name).toBe(name);
      }),
      { seed: 6 },
    );
  });

  test('any sequence of tokens is taken, or refused with a file and a line', async () => {
    const words =
      `vm switch instance allow { } { } , = $ $m m "x" ' " \\ # 1 1G disk memory local interface lladdr locked
      boot device owner :g prefix inet6 10.0.0.0/8 include add staggered format raw up group \0`.split(/\s+/);
    await fc.assert(
      fc.property(
        fc.array(fc.constantFrom(...words, '\n', '\n', 'vm a {\n'), { maxLength: 30, size: 'max' }),
        (tokens) => {
          expect(faults(`\n\n${tokens.join(' ')}`)).toMatch(/^$|^vm\.conf:\d+: /);
        },
      ),
      { seed: 6, numRuns: 300 },
    );
  });

  const plain = '# café\nd="/vm"\nvm a {\n\tmemory 1G\n\tdisk $d/a\\\n.img\n}\n';
  test.each([
    ['CRLF and a mark', Buffer.from(`\ufeff${plain.replaceAll('\n', '\r\n')}`)],
    ['UTF-16', Buffer.from(`\ufeff${plain}`, 'utf16le')],
    ['no last newline', Buffer.from(plain.trimEnd())],
    ['a comment in Latin-1', Buffer.from(plain, 'latin1')],
    ['no-break spaces', Buffer.from(plain.replaceAll(' ', '\u00a0'))],
  ])('a file with %s reads like a clean one', (_, bytes) => expect(parse(bytes)).toEqual(parse(plain)));

  test('a path in an unknown code page is not guessed at', () => {
    expect(faults(Buffer.from('\nvm a { disk /café }', 'latin1'))).toContain('vm.conf:2: not valid UTF-8');
  });
});

describe('macros and includes', () => {
  test('a value is read again: it fuses, splits and yields keywords', () => {
    expect(diskPath('$dir/a.img', 'dir="/vm"')).toBe('/vm/a.img');
    expect(diskPath('$dir "a.img"', 'dir = /old\ndir = /vm/')).toBe('/vm/a.img');
    expect(diskPath('"/$dir"', 'dir="/vm"')).toBe('/$dir');
    expect(vm('$big', 'big="memory 2G"').memory).toBe(2 ** 31);
    expect(vm('interfaces $n', 'n="2"').interfaces).toEqual([{}, {}]);
  });

  test('included files share macros, and their faults carry their own names', () => {
    write('vm b { disk $dir/b.img }\nlate=/x', 'more.conf');
    const config = parse('dir=/vm\ninclude "more.conf"\nvm c { disk $late }\nspare=y');
    expect(config.vms.map(({ disks }) => disks[0]!.path)).toEqual(['/vm/b.img', '/x']);
    expect(config.warnings).toEqual(["vm.conf:4: warning: macro 'spare' not used"]);
    expect(faults('include more.conf')).toBe("more.conf:1: macro 'dir' not defined");
  });

  test('loops, depth, fan-out, growth and endless files hit stated limits', () => {
    write('\ninclude vm.conf', 'back.conf');
    expect(faults('include back.conf')).toBe('back.conf:2: include loop: vm.conf includes itself');
    for (let depth = 0; depth < 20; depth++) write(`include d${depth + 1}`, `d${depth}`);
    expect(faults('include d0')).toContain('includes nest too deeply (limit is 16)');
    for (let depth = 0; depth < 9; depth++) write(`include f${depth + 1}\n`.repeat(depth < 8 ? 10 : 0), `f${depth}`);
    expect(faults('include f0')).toContain('too many includes (limit is 4096)');
    expect(faults(`a=${'x'.repeat(8000)}\n${'b=$a\n'.repeat(600)}`)).toContain('larger than 4 MiB');
    expect(faults(`a=x\n${`a=$a.${'y'.repeat(100)}\n`.repeat(100)}`)).toContain('string too long');
    expect(faults('a="$a"\nb=$a')).toContain('vm.conf:2: syntax error');
    expect(faults('include /dev/zero')).toContain('larger than 4 MiB');
    expect(faults('?\n'.repeat(1000)).split('\n')).toHaveLength(21);
  });
});

describe('statements', () => {
  test('globals', () => {
    const text = `local prefix 10.8.0.0/13\nlocal inet6 prefix fd00:1::/48\nsocket owner :vmd
      staggered start parallel 2 delay 30`;
    expect(parse(text).globals).toEqual({
      localPrefix: '10.8.0.0/13',
      localInet6: true,
      localPrefix6: 'fd00:1::/48',
      socketOwner: ':vmd',
      stagger: { parallel: 2, delaySeconds: 30 },
    });
    const prefixes = ['"10/8"', '172.16.0.0'].map((prefix) => parse(`local prefix ${prefix}`).globals.localPrefix);
    expect(prefixes).toEqual(['10.0.0.0/8', '172.16.0.0/16']);
  });

  test('interfaces, in braces and without', () => {
    const { interfaces } = vm(`interfaces 4
      interface tap3 { switch "lan" group web\n locked lladdr 2:0:0:AA:b:1\n down }
      local interface tap rdomain 7 locked lladdr, up
      interface lladdr`);
    expect(interfaces).toEqual([
      { tap: 'tap3', switch: 'lan', group: 'web', locked: true, mac: '02:00:00:aa:0b:01', up: false },
      { local: true, rdomain: 7, locked: true, up: true },
      {},
      {},
    ]);
  });

  test('VM options; where one may repeat, the last wins', () => {
    const body = `disable\nenable\nowner 1000\nowner joe:staff\nboot /bsd\nboot device net\nboot device cdrom\ncdrom /a.iso
      cpus 2\nmemory 1048575K\ndisk /a format "QCOW2"\nallow instance memory\nallow instance { boot, disk\n owner :ops\n }`;
    expect(vm(body)).toMatchObject({
      ...{ enabled: true, owner: 'joe:staff', boot: '/bsd', bootDevice: 'cdrom', cdrom: '/a.iso', cpus: 2 },
      memory: 1023 * 2 ** 20,
      disks: [{ path: '/a', format: 'qcow2' }],
      allowInstance: { options: ['memory', 'boot', 'disk'], owner: ':ops' },
    });
  });

  test('switches, new and old', () => {
    const { switches } = parse(
      'switch a {\n interface veb0\n locked lladdr\n group lan\n down\n disable\n}\nswitch b { add em0 }',
    );
    expect(switches).toMatchObject([
      { bridge: 'veb0', locked: true, group: 'lan', up: false, enabled: false },
      { bridge: 'bridge1', members: ['em0'], enabled: true },
    ]);
  });

  test.each([
    'agentx path "/var/agentx/master" context vms',
    'vm a { sev }',
    'vm a { seves }',
    'vm a { display 800x600 }',
    'vm a { interface rdomain 1 }',
    'vm a { local interface switch lan }',
    'switch a {\n interface bridge0\n rdomain 1\n}',
  ])('what Linux cannot honour gets a warning: %j', (text) => {
    expect(parse(text).warnings).toEqual([expect.stringMatching(/^vm\.conf:\d: warning: .*ignored.*OpenBSD/)]);
  });

  test.each([
    ['vm a { memory 1G disable }', '1: syntax error: expected the end of the line'],
    ['vm a\n{ memory 1G }', '1: syntax error: expected "{" on this line'],
    ['vm a {\n}', '2: syntax error: vm "a" is empty'],
    ['\nvm a {\n memory 1G', '2: syntax error: vm "a" lacks its "}"'],
    ['vm 1 { memory 1G }', '1: syntax error: expected a VM name, found the number "1"; put it in straight quotes'],
    ['vm a { disk ./a.img }', '1: syntax error: expected a disk path'],
    ['vm a {\n disk "/a\n}', '2: the quote " that opens here is never closed'],
    ['vm a { kernel /bsd }', '1: syntax error: expected a VM option, found "kernel"; "kernel" is now "boot"'],
    ['vm a {\n memory 1G\n memory 2G\n}', '3: memory specified more than once'],
    ['vm a { memory 512 }', '1: memory size must be at least 1MB'],
    [`vm a {\n${'disk /a\n'.repeat(5)}}`, '6: too many disks'],
    [`vm a {\n${'interface\n'.repeat(5)}}`, '6: too many interfaces'],
    ['vm a { interfaces 5 }', '1: invalid interfaces: 5'],
    ['vm a { disk /a format vmdk }', '1: unrecognized disk format vmdk'],
    ['vm a { interface eth0 }', '1: invalid interface name: eth0'],
    ['vm a { interface lladdr 1:2:3 }', '1: invalid address'],
    ['vm a { interface group lan0 }', '1: invalid group name'],
    ['vm a { allow instance { disk, } }', '1: syntax error: expected an instance option'],
    [`vm ${'x'.repeat(64)} { memory 1G }`, '1: vm name too long'],
    ['switch a {\n up\n}', '3: switch "a" has no interface'],
    ['local prefix 10.1.2.0/16', '1: invalid local prefix: 10.1.2.0/16 (it has host bits set'],
    ['local prefix 10.0.0.0/24', '1: invalid local prefix'],
    ['local inet6 prefix fd00::/96', '1: invalid local prefix'],
    ['memory="1G"', '1: syntax error'],
    ['include "absent.conf"', '1: failed to include file absent.conf: No such file'],
  ])('%j is refused', (text, fault) => expect(faults(text)).toContain(`vm.conf:${fault}`));

  test('each fault is reported once, and reading goes on after it', () => {
    const lines = faults(
      'vm a {\n interface { bogus }\n disk $x\n memory 1G\n}\nvm 2 {\n memory 1G\n}\nnonsense',
    ).split('\n');
    expect(lines.map((line) => line.split(':')[1])).toEqual(['2', '3', '6', '9']);
  });
});

describe('resources', () => {
  const text = `local prefix 10.8.0.0/16
    switch Lan { interface bridge0 }
    vm Base {
      disable
      memory 1G
      owner joe
      disk /base.img
      cdrom /a.iso
      interface tap1 { switch Lan lladdr 02:00:00:00:00:01 group web }
      local interface
    }
    vm Base instance child { disk /child.img }
    vm child instance grandchild { memory 2G }`;

  test('an instance inherits all but disks, addresses and tap names', () => {
    const { items, warnings } = checkConfig(write(text));
    const [network] = items;
    const [base, child, grandchild] = items.filter(({ kind }) => kind === 'VirtualMachine');
    const pathOf = (name) => items.find(({ metadata }) => metadata.name === name).spec.source.path;
    expect(warnings).toEqual([]);
    expect(network).toMatchObject({ kind: 'Network', spec: { mode: 'Bridge', bridge: 'bridge0' } });
    expect(base).toMatchObject({ metadata: { annotations: { 'shoal.dev/name': 'Base' } }, spec: { power: 'Stopped' } });
    expect(child.spec).toMatchObject({ power: 'Running', memory: '1Gi' });
    expect(child.spec.interfaces).toEqual([
      { network: network.metadata.name, group: 'web' },
      { local: true, localPrefix: '10.8.0.0/16' },
    ]);
    expect([...child.spec.disks.map(({ name }) => name), child.spec.cdrom].map(pathOf)).toEqual([
      '/child.img',
      '/a.iso',
    ]);
    expect(grandchild).toMatchObject({
      metadata: { annotations: { 'vmctl.shoal.dev/owner': 'joe' } },
      spec: { memory: '2Gi', disks: [] },
    });
  });

  test('what only a load would refuse is a warning', () => {
    const { warnings } = checkConfig(
      write(
        'vm a { disk /a }\nvm a instance b { disk /a }\nvm x instance c { disk /c }\nvm "d e" { disk /d }\nvm a { disk /e }',
      ),
    );
    expect(warnings.join('\n')).toMatch(
      /:5: .*skipped.*:2: .*disk of the template.*:3: .*invalid template.*:4: .*invalid VM name/s,
    );
  });

  test('shoal config check needs no cluster, user, file or bridge', async () => {
    const check = (...args: string[]) => exec(shoalBin, ['config', 'check', ...args], { cwd: directory.path });
    write(text);
    expect(await check('vm.conf')).toEqual({ code: 0, stdout: '', stderr: 'configuration OK\n' });
    expect(JSON.parse((await check('vm.conf', '--json')).stdout)).toMatchObject({ kind: 'List', items: { length: 9 } });
    write('\nvm');
    expect(await check('vm.conf', '--json')).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/^vm\.conf:2: /),
    });
  });
});
