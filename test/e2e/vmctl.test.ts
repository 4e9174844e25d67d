import { appendFileSync, copyFileSync, existsSync, linkSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { debianFiles } from '@shoal/lab/guest/debian';
import { buildInitramfs } from '@shoal/lab/guest/initramfs';
import { resourceName } from '@shoal/vmconf/names';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { booted, guestFiles, guestShell, imageBytes } from '../support/guest.ts';
import { guestsOn } from '../support/host-faults.ts';
import { exec, shoalBin, vmctlBin } from '../support/paths.ts';
import { type Bench, bootSector, startVmctlCluster } from '../support/vmctl.ts';

let lab: Bench;
const vmNamed = (name: string) => lab.client.get('VirtualMachine', resourceName(name));
const refused = (text: string | RegExp) => ({ code: 1, stderr: expect.stringMatching(text) });

beforeAll(async () => {
  lab = await startVmctlCluster(2);
});
afterAll(() => lab?.[Symbol.asyncDispose]());
afterEach(async () => {
  for (const host of ['h1', 'h2']) await lab.must('vmctl reset', host);
});

describe("the manuals' examples", () => {
  test('start boots a kernel with a disk and a described tap, and stop takes its id', async () => {
    const { kernel, initrd } = await guestFiles();
    copyFileSync(kernel, lab.file('vmlinuz'));
    copyFileSync(initrd, lab.file('initrd.img'));
    await lab.must('vmctl create -s 4.5G disk.img');
    const started = await lab.must('vmctl start -m 1G -i 1 -b vmlinuz -d disk.img "myvm"');
    expect(started.stderr).toBe('vmctl: started vm 1 successfully, tty h1\n');
    const vm = await booted(lab, 'myvm');
    expect(await guestShell(lab, 'myvm').run('cat /sys/block/vda/size; ls /sys/class/net')).toMatch(
      /^9437184\n.*eth0/s,
    );
    const tap = await lab.cluster.onHost('h1', 'ip', 'link', 'show', vm.status.interfaces![0]!.tap!);
    expect(tap.stdout).toContain('alias vm1-if0-myvm');
    expect((await lab.must('vmctl status')).stdout).toMatch(
      /^ {3}ID {3}PID VCPUS {2}MAXMEM {2}CURMEM {5}TTY {8}OWNER {4}STATE NAME\n {4}1 +\d+ {5}1 {4}1\.0G +[\d.]+M {6}h1 {9}root {2}running myvm\n$/,
    );

    using waiter = lab.session(['wait', 'myvm']);
    await waiter.shows('waiting for vm myvm: ');
    await lab.must('vmctl pause myvm && vmctl unpause myvm');
    expect((await lab.must('vmctl stop 1')).stderr).toBe('stopping vm: requested to shutdown vm 1\n');
    expect(await waiter.exit).toBe(0);
    await expect.poll(lab.inventory).toEqual([]);
    expect(statSync(lab.file('disk.img')).size).toBe(4.5 * 2 ** 30);

    // The older manuals put the name first. A name gets its id back.
    const again = await lab.must('vmctl start "myvm" -m 1G -i 1 -b vmlinuz -d disk.img');
    expect(again.stderr).toContain('started vm 1 ');
    expect((await lab.must('vmctl stop myvm -f')).stderr).toBe('stopping vm myvm: forced to terminate vm 1\n');
  });

  test('start -t makes an instance of openbsd.4G, in both operand orders', async () => {
    for (const name of ['template.img', 'mydisk.img']) lab.tinyDisk(name);
    lab.write(
      't.conf',
      'vm "openbsd.4G" {\n disable\n memory 96M\n disk template.img\n local interface lladdr 2:0:0:0:0:1\n}',
    );
    await lab.must('vmctl load t.conf');
    for (const line of ['-t "openbsd.4G" -d mydisk.img "myvm"', '"myvm" -t "openbsd.4G" -d mydisk.img']) {
      await lab.must(`vmctl start ${line}`);
      expect(await lab.press('myvm')).toBe('A');
      const { spec } = await vmNamed('myvm');
      expect([spec.memory, spec.interfaces, spec.disks.length]).toEqual(['96Mi', [{ local: true }], 1]);
      await lab.must('vmctl stop -f myvm');
    }
  });

  test('vm.conf: include, a macro, a switch with an uplink, an owner and an instance', async () => {
    await lab.cluster.onHost('h1', 'ip', 'link', 'add', 'em0', 'type', 'veth', 'peer', 'name', 'em1');
    for (const name of ['vm2-disk.img', 'vm3-disk.img']) await exec('chown', ['daemon', lab.tinyDisk(name)]);
    lab.write(
      'vm1.example.com.conf',
      `ramdisk="${(await guestFiles()).kernel}"\nvm "vm1.example.com" {\n\tmemory 512M\n\tboot $ramdisk\n}\n`,
    );
    const vms = `include "vm1.example.com.conf"
      vm "vm2.example.com" {
        memory 1G
        disk "${lab.cwd}/vm2-disk.img"
        interface { switch "uplink" }
        owner daemon
      }
      vm "vm2.example.com" instance "vm3.example.com" {
        disk "${lab.cwd}/vm3-disk.img"
      }\n`;
    lab.write('vm.conf', `${vms}switch "uplink" {\n\tadd em0\n}\n`);
    expect(await lab.must('vmctl reload')).toMatchObject({ stdout: '', stderr: '' });
    await expect.poll(() => lab.client.log('vm1.example.com'), { interval: 200 }).toContain('Linux version');
    await lab.must('vmctl stop -f vm1.example.com');
    expect(await lab.press('vm2.example.com')).toBe('A');
    expect(await lab.press('vm3.example.com')).toBe('A');
    expect((await lab.status())['vm3.example.com']).toMatchObject({
      maxmem: '1.0G',
      owner: 'daemon',
      state: 'running',
    });
    const ports = async () => (await lab.cluster.onHost('h1', 'ip', '-o', 'link', 'show', 'master', 'bridge0')).stdout;
    expect(await ports()).toMatch(/em0.*-if0-vm2.example.com.*-if0-vm3.example.com|em0.*vm3.*vm2/s);

    lab.write('new.conf', 'switch "uplink" {\n\tinterface bridge0\n}\n');
    await lab.must('vmctl reset && vmctl load new.conf && vmctl start -m 32M -n uplink -d vm2-disk.img plugged');
    expect(await ports()).toContain('-if0-plugged');
  });
});

describe("what vmd's users report", () => {
  test('stop -f -w and start, 50 times with no sleep', async () => {
    lab.tinyDisk('a.img');
    lab.write('a.conf', 'vm a {\n memory 32M\n disk a.img\n local interface\n}');
    await lab.must('vmctl load a.conf');
    const { id } = (await vmNamed('a')).status;
    const { stderr } = await lab.must(
      'for i in $(seq 50); do vmctl stop -f -w a && vmctl start a || exit 1; done',
      'h1',
    );
    expect(stderr).toBe(
      `stopping vm a: forced to terminate vm ${id}\nvmctl: started vm ${id} successfully, tty h1\n`.repeat(50),
    );
    expect((await vmNamed('a')).status.placement?.run).toBe(51);
    expect(await lab.press('a')).toBe('A');
  }, 600_000);

  test('a guest that reboots keeps its id and console, and wait returns when it powers itself off', async () => {
    lab.tinyDisk('a.img');
    using console = lab.session(['start', '-c', '-m', '32M', '-d', 'a.img', 'a']);
    await console.shows('!');
    const { id } = (await lab.status()).a!;
    using waiter = lab.session(['wait', id!], 'h1');
    await waiter.shows('waiting for vm: ');
    console.type('xx');
    await console.shows('!AB');
    console.type('r');
    await expect.poll(() => console.seen.stdout).toMatch(/^!ABC?!$/);
    console.type('x');
    await expect.poll(() => console.seen.stdout).toMatch(/^!ABC?!A$/);
    expect((await lab.status()).a).toMatchObject({ id, state: 'running' });
    expect(waiter.seen.stderr).toBe('waiting for vm: ');
    console.type('q');
    expect([await waiter.exit, await console.exit]).toEqual([0, 0]);
    expect(waiter.seen.stderr).toBe(`waiting for vm: terminated vm ${id}\n`);
    expect(await lab.sh('vmctl status')).toMatchObject({ code: 1 });
  });

  test("an instance with a taken name or its template's disk is told so", async () => {
    for (const name of ['base.img', 'own.img']) lab.tinyDisk(name);
    linkSync(lab.file('base.img'), lab.file('link.img'));
    lab.write('t.conf', 'vm base {\n disable\n disk base.img\n}\nvm other {\n disable\n disk own.img\n}');
    await lab.must('vmctl load t.conf');
    const before = await lab.inventory();
    expect(await lab.sh('vmctl start -t base -d own.img other')).toMatchObject(
      refused(/the name "other" is taken by vm \d+/),
    );
    for (const disk of ['base.img', 'link.img']) {
      const clash = `Device busy: ${lab.file(disk)} is a disk of the template "base"`;
      expect(await lab.sh(`vmctl start -t base -d ${disk} new`)).toMatchObject(refused(clash));
    }
    expect(await lab.sh('vmctl start -t none -d own.img new')).toMatchObject(refused('^vmctl: invalid template'));
    expect(await lab.inventory()).toEqual(before);
  });
});

describe('commands', () => {
  test('odd names and paths stay text, files are used in place, and each refusal has its cause', async () => {
    const disk = lab.tinyDisk(`we,ird "it's",file=x.img`);
    const run = (...args: string[]) => exec(vmctlBin, args, { env: lab.env, cwd: lab.cwd });
    expect(await run('star', '-m', '32769K', '-Ld', `raw:${disk}`, 'My_VM.1')).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('memory size rounded to 32M'),
    });
    expect(await lab.press(resourceName('My_VM.1'))).toBe('A');
    const { id } = (await lab.status())['My_VM.1']!;
    expect((await vmNamed('My_VM.1')).status.interfaces![0]!.address).toBe(`100.64.${id}.3`);
    expect(await run('start', '-d', disk, 'my_vm.1')).toMatchObject(refused('is in use by vm "My_VM.1"'));
    expect(await run('start', 'My_VM.1')).toMatchObject(
      refused('Operation already in progress: vm "My_VM.1" is running'),
    );
    expect(await run('pause', id!)).toMatchObject({ code: 0, stderr: `vmctl: paused vm ${id} successfully\n` });
    expect((await lab.status())['My_VM.1']!.state).toBe('paused');
    expect(await run('unpause', 'My_VM.1')).toMatchObject({ code: 0 });
    expect(await run('sh', 'nosuch')).toMatchObject({ code: 0, stdout: expect.stringMatching(/^.*NAME\n$/) });
    expect(await run('stop', 'nosuch')).toMatchObject({ code: 1, stderr: 'stopping vm nosuch: vm not found\n' });
    expect(await run('stop', id!)).toMatchObject({ code: 0 });
    expect(await run('stop', id!)).toMatchObject(refused('failed: Operation already in progress'));
    expect(await run('stop', '-af')).toMatchObject({
      code: 0,
      stderr: `stopping vm My_VM.1: forced to terminate vm ${id}\n`,
    });
    expect(await lab.inventory()).toEqual([]);
    expect(readFileSync(disk).subarray(0, 512)).toEqual(bootSector());
  });

  test('a start that fails says why and leaves nothing', async () => {
    lab.tinyDisk('a.img');
    lab.write('junk', 'not a kernel');
    expect(await lab.sh('vmctl start -m 32M -b junk -d a.img a')).toMatchObject(
      refused(/start vm command failed: .*(kernel|PVH)/),
    );
    expect(await lab.sh('vmctl start -m 128G -d a.img a')).toMatchObject(refused(/No host fits.*memory/));
    expect(await lab.sh('vmctl start -d qcow2:a.img a')).toMatchObject(refused(/could not open disk image: .*qcow2/));
    expect(await lab.sh('vmctl start -r . a')).toMatchObject(refused('specified iso image is not a regular file'));
    expect(await lab.sh('vmctl start -d a.img -- _a')).toMatchObject(refused('invalid VM name'));
    expect(await lab.sh('vmctl start -L a')).toMatchObject(refused('no kernel or disk/cdrom specified'));
    expect(await lab.inventory()).toEqual([]);
  });

  test('-B and -b hold for one boot, and a forced device makes a reboot the end', async () => {
    mkdirSync(lab.file('cd'));
    lab.write('cd/boot', Buffer.concat([bootSector()], 2048));
    await lab.must('genisoimage -quiet -no-emul-boot -b boot -o cd.iso cd && vmctl create -s 1M blank.img');
    lab.write('c.conf', 'vm c {\n disable\n memory 32M\n disk blank.img\n cdrom cd.iso\n}');
    await lab.must('vmctl load c.conf && vmctl start -B cdrom -b /usr/share/seabios/bios.bin c');
    const { spec, status } = await vmNamed('c');
    expect(spec.boot).toBeUndefined();
    expect(status.placement?.spec.boot).toMatchObject({ device: 'cdrom', firmware: '/usr/share/seabios/bios.bin' });
    expect(await lab.press('c')).toBe('A');
    await lab.must('printf r | vmctl console c');
    await expect.poll(async () => (await lab.status()).c!.state).toBe('stopped');
    expect(await lab.sh('vmctl wait c')).toMatchObject(refused('failed: Invalid argument: vm "c" is not running'));
    expect(await lab.sh('vmctl start -m 64M c')).toMatchObject(refused('is defined already'));
  });

  test('a disk file that was replaced while its VM was stopped is taken as it is now', async () => {
    await lab.must('vmctl create -s 1M swap.img');
    lab.write('s.conf', 'vm s {\n disable\n memory 32M\n disk swap.img\n}');
    await lab.must('vmctl load s.conf && rm swap.img');
    expect(await lab.sh('vmctl start s')).toMatchObject(refused(/could not open disk image: .*swap.img: No such file/));
    appendFileSync(lab.tinyDisk('swap.img'), Buffer.alloc(2 ** 20));
    await lab.must('vmctl start s');
    expect(await lab.press('s')).toBe('A');
    expect((await lab.client.list('Disk')).map(({ status }) => status.size)).toEqual(['2Mi']);
  });

  test.each([undefined, 'h1'])('the console follows a move, and ~. leaves it (socket: %s)', async (host) => {
    lab.tinyDisk('a.img');
    await lab.must('vmctl start -m 32M -d a.img a');
    expect(await lab.press('a')).toBe('A');
    using console = lab.session(['console', 'a'], host);
    console.type('x');
    await console.shows('B');
    expect(await lab.cluster.shoal('migrate', 'a', '--to', 'h2')).toMatchObject({ code: 0 });
    // Until the source has let go, what is typed may still reach its QEMU.
    await expect.poll(() => guestsOn(lab.cluster, 'h1')).toEqual([]);
    expect((await lab.status(host)).a).toMatchObject({ tty: 'h2' });
    console.type('\n');
    await console.shows('BC');
    console.type('~.');
    expect([await console.exit, console.seen.stdout]).toEqual([0, 'BC']);
    expect((await lab.status(host)).a).toMatchObject({ tty: 'h2', state: 'running' });
  });

  test('on a terminal the console is raw, and the terminal is put back', async () => {
    lab.tinyDisk('a.img');
    await lab.must('vmctl start -m 32M -d a.img a');
    expect(await lab.press('a')).toBe('A');
    // Ctrl-C must reach the guest. Each step waits for what the one before has put on the screen.
    const until = (text: string) => `until grep -qs '${text}' screen; do sleep 0.1; done`;
    const keys = `${until('Connected')}; printf '\\003'; ${until('^B')}; printf '\\r~.'; ${until('after')}`;
    const session = 'stty -g >before; vmctl console a; code=$?; stty -g >after; echo after $code';
    await lab.must(`(${keys}) | script -qfc '${session}' /dev/null >screen`);
    expect(readFileSync(lab.file('screen'), 'utf8')).toMatch(/\[EOT\].*after 0/s);
    expect(readFileSync(lab.file('after'))).toEqual(readFileSync(lab.file('before')));
  });

  test("a token's role limits vmctl, even for root on a host", async () => {
    const { token } = await lab.client.createToken({ name: 'looker', role: 'viewer', namespace: '*' });
    lab.tinyDisk('a.img');
    await lab.must('vmctl start -m 32M -d a.img a');
    await lab.must(`SHOAL_TOKEN=${token} vmctl status a`);
    for (const command of ['stop -f a', 'reset', 'send a >out']) {
      expect(await lab.sh(`SHOAL_TOKEN=${token} vmctl ${command}`)).toMatchObject(refused('may not'));
    }
    expect((await lab.status()).a!.state).toBe('running');
  });

  test("log switches the agent's debug lines on and off", async () => {
    const statusLines = () =>
      readFileSync(lab.cluster.layout.logOf('h1-agent'), 'utf8').split('"operation":"status"').length;
    const before = statusLines();
    await lab.sh('vmctl status; vmctl log V; vmctl status; vmctl log brief; vmctl status', 'h1');
    await expect.poll(statusLines).toBe(before + 1);
  });
});

describe('load, reload and reset', () => {
  const vm = (name: string, more = '') => `vm ${name} {\n memory 32M\n disk "${name}.img"\n ${more}\n}\n`;

  test('a reload replaces stopped VMs, and leaves running ones and those of others alone', async () => {
    for (const name of ['live', 'edit', 'gone', 'fresh']) lab.tinyDisk(`${name}.img`);
    await lab.client.create('VirtualMachine', { metadata: { name: 'foreign' }, spec: { power: 'Stopped' } });
    lab.write('vm.conf', vm('live') + vm('edit', 'disable') + vm('gone', 'disable'));
    await lab.must('vmctl reload');
    const before = await lab.status();
    expect(await lab.press('live')).toBe('A');
    lab.write(
      'vm.conf',
      `local prefix 10.77.0.0/16\n${vm('live', 'cpus 2')}${vm('edit', 'local interface')}${vm('fresh', 'disable')}`,
    );
    await lab.must('vmctl reload');
    const after = await lab.status();
    expect(Object.keys(after)).toEqual(['live', 'edit', 'foreign', 'fresh']);
    expect(after.live).toMatchObject({ pid: before.live!.pid, vcpus: '1' });
    expect(await lab.press('live')).toBe('B');
    expect(after.edit).toMatchObject({ id: before.edit!.id, state: 'running' });
    expect((await vmNamed('edit')).status.interfaces![0]!.address).toBe(`10.77.${after.edit!.id}.3`);
    expect((await lab.must('vmctl load vm.conf')).stderr).toContain('vm "fresh" is skipped');

    await lab.must('vmctl reset vms');
    expect(await lab.inventory()).toEqual(['VirtualMachine/foreign']);
    expect(existsSync(lab.file('gone.img'))).toBe(true);
    await lab.cluster.shoal('vm', 'delete', 'foreign');
  });

  test('a broken file gives its line and cause, and loses nothing', async () => {
    for (const name of ['keep', 'edit', 'new']) lab.tinyDisk(`${name}.img`);
    lab.write('vm.conf', vm('keep', 'disable') + vm('edit', 'disable'));
    await lab.must('vmctl reload');
    const snapshot = async () => [(await lab.inventory()).sort(), await lab.status()];
    const before = await snapshot();
    const good = vm('edit', 'cpus 2') + vm('new');
    for (const [text, fault] of [
      ['vm x {\n memory\n}', 'vm.conf:12: syntax error'],
      [vm('absent'), 'vm.conf:13: could not open disk image: .*absent.img: No such file'],
      ['vm x {\n disk new.img\n owner nosuchuser\n}', 'vm.conf:13: failed to get user: nosuchuser'],
      ['switch s {\n interface bridge9\n}', 'vm.conf:11: switch "s" failed: there is no bridge bridge9'],
      // Only the cluster refuses this one, after the others have been stored.
      ['vm x {\n disk new.img\n memory 1M\n}', 'vm.conf:11: vm "x" failed: .*16Mi'],
    ]) {
      lab.write('vm.conf', good + text);
      expect(await lab.sh('vmctl reload')).toMatchObject(refused(fault!));
      expect(await snapshot()).toEqual(before);
    }
  });

  test('a VM that cannot start does not fail the load, and a reload can mend it', async () => {
    lab.tinyDisk('mend.img');
    lab.write('vm.conf', 'vm mend { disk mend.img format qcow2 }');
    expect((await lab.must('vmctl reload')).stderr).toMatch(/vm "mend" has not started: .*qcow2/);
    lab.write('vm.conf', vm('mend'));
    await lab.must('vmctl reload');
    expect(await lab.press('mend')).toBe('A');
  });

  test('an agent with --vm-conf loads it when it starts', async () => {
    lab.tinyDisk('boot.img');
    lab.write('boot.conf', `vm early {\n memory 32M\n disk "${lab.file('boot.img')}"\n}`);
    lab.cluster.kill('h2-agent');
    await expect
      .poll(async () => (await lab.status()).early, { interval: 500 })
      .toMatchObject({ state: 'running', tty: 'h2' });
    await lab.must('rm boot.conf');
  });

  test('a staggered start keeps the later VMs waiting for their turn', async () => {
    for (const name of ['one', 'two', 'three']) lab.tinyDisk(`${name}.img`);
    lab.write('s.conf', `staggered start parallel 2 delay 3600\n${vm('one')}${vm('two')}${vm('three')}`);
    await lab.must('vmctl load s.conf');
    const states = async () => Object.values(await lab.status()).map(({ name, state }) => `${name} ${state}`);
    expect(await states()).toEqual(['one running', 'two running', 'three waiting']);
    lab.write('s.conf', `staggered start parallel 1 delay 1\n${vm('one')}${vm('two')}`);
    await lab.must('vmctl reset && vmctl load s.conf');
    await expect.poll(states, { interval: 500 }).toEqual(['one running', 'two running']);
  });
});

describe('send and receive', () => {
  test("a counter in a Linux guest's memory goes on through a pipe, and through a file on another host", async () => {
    await lab.must(`vmctl create -i '${(await guestFiles()).image}' linux.qcow2`);
    await lab.must('vmctl start -m 128M -L -d linux.qcow2 a');
    const { id } = (await booted(lab, 'a')).status;
    expect(await guestShell(lab, 'a').run('ip route')).toContain(`default via 100.64.${id}.2`);
    const count = (name: string) =>
      guestShell(lab, name).run('n=$((n+1)); echo $n | dd of=/dev/vda seek=70000 conv=fsync 2>&-; echo $n');
    expect(await count('a')).toBe('1');
    await lab.must('vmctl send a | vmctl receive b');
    expect(await count('b')).toBe('2');
    expect(Object.keys(await lab.status())).toEqual(['b']);

    await lab.must('vmctl send b >b.vm');
    // A copy, as rsync would make on another machine.
    await lab.must('cp --sparse=always linux.qcow2 copy && mv copy linux.qcow2');
    await lab.must(`'${shoalBin}' lab exec h2 -- vmctl receive c <b.vm`);
    expect(await count('c')).toBe('3');
    expect((await lab.status()).c).toMatchObject({ tty: 'h2', state: 'running' });
    await lab.must('vmctl stop -w c && qemu-img check linux.qcow2');
  });

  test('a VM with a pool disk on an overlay network can be received on another host', async () => {
    expect(await lab.cluster.shoal('disk', 'upload', lab.tinyDisk('up.img'), '--name', 'pooled')).toMatchObject({
      code: 0,
    });
    await lab.client.create('Network', { metadata: { name: 'lan' }, spec: { subnet: '10.9.0.0/24' } });
    const spec = { power: 'Stopped', memory: '32Mi', disks: [{ name: 'pooled' }], interfaces: [{ network: 'lan' }] };
    await lab.client.create('VirtualMachine', { metadata: { name: 'rest' }, spec });
    await lab.must('vmctl start rest');
    expect(await lab.press('rest')).toBe('A');
    const [{ mac, address }] = (await vmNamed('rest')).status.interfaces!;
    await lab.must(`vmctl send rest | SHOAL_RUN_DIR=${lab.runDirectory('h2')} vmctl receive moved`);
    expect(await lab.press('moved')).toBe('B');
    expect((await vmNamed('moved')).status).toMatchObject({ host: 'h2', interfaces: [{ mac, address }] });
    expect((await lab.status()).rest!.state).toBe('stopped');
    await lab.must('vmctl stop -f moved && shoal vm delete --disks rest');
    await lab.client.delete('Network', 'lan');
  });

  test('the VM runs on if the pipe breaks, and a bad stream, a taken name or a changed disk makes nothing', async () => {
    lab.tinyDisk('a.img');
    await lab.must('vmctl start -m 32M -d a.img a');
    expect(await lab.press('a')).toBe('A');
    expect((await lab.sh('vmctl send a | head -c 1000 >/dev/null')).stderr).toContain('the VM runs on');
    expect(await lab.press('a')).toBe('B');
    expect(await lab.sh('vmctl send a >/dev/full')).toMatchObject(refused('ENOSPC'));
    expect(await lab.press('a')).toBe('C');
    expect(await lab.sh('vmctl send a | vmctl receive a')).toMatchObject(refused('the name "a" is taken'));
    expect(await lab.press('a')).toBe('D');

    await lab.must('vmctl send a >a.vm');
    const stream = readFileSync(lab.file('a.vm'));
    const changed = (offset: number) => Buffer.from(stream).fill(stream[offset]! + 1, offset, offset + 1);
    for (const [bytes, fault] of [
      [stream.subarray(0, -1), 'truncated'],
      [changed(stream.length - 1000), 'corrupt'],
      [changed(11), 'format version 2'],
    ] as const) {
      lab.write('bad.vm', bytes);
      expect(await lab.sh('vmctl receive b <bad.vm')).toMatchObject(refused(fault));
    }
    await lab.must('printf x | dd of=a.img bs=1 seek=600000 conv=notrunc');
    expect(await lab.sh('vmctl receive b <a.vm')).toMatchObject(refused('a.img has changed since the VM was sent'));
    expect(await lab.inventory()).toEqual([]);
    lab.tinyDisk('a.img');
    await lab.must('vmctl receive b <a.vm');
    expect(await lab.press('b')).toBe('E');
  });
});

describe('owners', () => {
  const owner = { uid: 1, gid: 1 }; // daemon
  const member = { uid: 2, gid: 2, groups: [1] }; // bin, in the group daemon
  const outsider = { uid: 3, gid: 3 };
  const own = async (name: string) => (await exec('chown', ['daemon', lab.tinyDisk(name)])) && lab.file(name);

  async function load() {
    for (const name of ['mine.img', 'inst.img']) await own(name);
    for (const name of ['roots.img', 'secret.img']) await exec('chmod', ['600', lab.tinyDisk(name)]);
    lab.write(
      'o.conf',
      `socket owner :daemon
      vm mine {\n disable\n memory 32M\n owner daemon\n disk mine.img\n}
      vm roots {\n disable\n memory 32M\n disk roots.img\n allow instance { disk, boot, cdrom, owner daemon }\n}`,
    );
    await lab.must('vmctl load o.conf');
  }

  test('an owner runs their own VM and permitted instances, and nothing else', async () => {
    expect(await lab.asUser(owner, 'status')).toMatchObject(refused('Permission denied'));
    await load();
    expect(await lab.asUser(outsider, 'status')).toMatchObject(refused('Permission denied'));
    expect((await lab.asUser(member, 'status')).stdout).toMatch(/daemon +stopped mine/);
    for (const command of ['start', 'pause', 'unpause'])
      expect(await lab.asUser(owner, command, 'mine')).toMatchObject({ code: 0 });
    for (const args of [
      ['stop', '-f', 'mine'],
      ['console', 'mine'],
      ['start', '-t', 'roots', '-d', 'inst.img', 'x'],
    ]) {
      expect(await lab.asUser(member, ...args)).toMatchObject(refused('Operation not permitted'));
    }
    for (const args of [['start', 'roots'], ['start', '-d', 'inst.img', 'x'], ['reset'], ['send', 'mine']]) {
      expect(await lab.asUser(owner, ...args)).toMatchObject(refused('Operation not permitted'));
    }
    const instance = ['start', '-t', 'roots', '-d', 'inst.img', 'inst'];
    expect(await lab.asUser(owner, ...instance, '-m', '64M')).toMatchObject(refused('lacks `allow instance memory`'));
    expect(await lab.asUser(owner, ...instance, '-b', '/usr/share/seabios/bios.bin')).toMatchObject({ code: 0 });
    expect(await lab.press('inst')).toBe('A');
    expect((await lab.status()).inst!.owner).toBe('daemon');
    expect(await lab.asUser(owner, 'console', 'inst')).toMatchObject({ code: 0, stderr: '' });
    expect(await lab.asUser(owner, 'stop', '-af')).toMatchObject({ code: 0 });
    expect(Object.values(await lab.status()).map(({ state }) => state)).toEqual(['stopped', 'stopped']);
  });

  test('an owner reaches no file that they could not open', async () => {
    await load();
    const before = await lab.inventory();
    const instance = (...args: string[]) => lab.asUser(owner, 'start', '-t', 'roots', ...args, 'inst');
    await lab.must('vmctl create -b secret.img overlay.qcow2 && chown daemon overlay.qcow2');
    for (const args of [
      ['-d', 'secret.img'],
      ['-r', 'secret.img'],
      ['-b', 'secret.img'],
      ['-d', 'overlay.qcow2'],
    ]) {
      expect(await instance(...args)).toMatchObject(
        refused(/secret.img: Permission denied|permission denied.*secret.img/),
      );
    }
    expect(await lab.inventory()).toEqual(before);

    // The file is swapped after every check, and the VM is started behind vmctl's back.
    await lab.must('rm mine.img && ln -s secret.img mine.img');
    await lab.client.power('mine', 'start');
    const cause = async () => (await vmNamed('mine')).status.conditions?.find(({ type }) => type === 'Ready')?.message;
    await expect.poll(cause).toMatch(/permission denied/i);
    await lab.must('rm mine.img');
  });
});

describe('cloud images', () => {
  test('shoal vm create gives the guest a NoCloud seed with a user and a key, and says where it is', async () => {
    const { image } = await guestFiles();
    const key = 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIGb3 ann: "laptop"';
    lab.write('key.pub', `\ufeff${key}\r\n`);
    const drivers = await buildInitramfs(await debianFiles(), ['cdrom', 'isofs'], {});
    lab.write('cloud.raw', readFileSync(image).fill(drivers, imageBytes / 2, imageBytes / 2 + drivers.length));
    await lab.must('shoal disk upload cloud.raw --name cloud');
    const { stdout } = await lab.must('shoal vm create web --image cloud --memory 128Mi --user ann --ssh-key key.pub');
    const { host, interfaces } = (await booted(lab, 'web')).status;
    const address = interfaces![0]!.address!;
    expect(stdout).toContain(`shoal lab exec ${host} -- ssh ann@${address}`);
    expect(await lab.cluster.onHost(host!, 'ping', '-c1', '-w30', address)).toMatchObject({ code: 0 });
    expect((await lab.must('shoal vm list')).stdout).toMatch(new RegExp(`web +Running +${host} .* ${address}`));

    // The guest's own kernel mounts the seed, with drivers from the unused half of its disk.
    const shell = guestShell(lab, 'web');
    await shell.run('cd /tmp; dd if=/dev/vda bs=1M skip=32 count=4 | cpio -id; for m in modules/*; do insmod $m; done');
    const seed = await shell.run('findfs LABEL=cidata');
    const files = await shell.run(
      `mount -t iso9660 -o ro ${seed} /mnt && cat /mnt/meta-data && echo && cat /mnt/user-data`,
    );
    const [metaData, heading, ...config] = files.split('\n');
    expect(JSON.parse(metaData!)).toMatchObject({ 'local-hostname': 'web' });
    expect(heading).toBe('#cloud-config');
    expect(JSON.parse(config.join(''))).toMatchObject({ users: [{ name: 'ann', ssh_authorized_keys: [key] }] });
    await lab.must('shoal vm delete --disks web && shoal disk delete cloud');
    expect(await lab.inventory()).toEqual([]);
  });
});
