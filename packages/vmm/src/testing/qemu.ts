import { spawn } from 'node:child_process';
import { on } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { guestFiles, readyLine } from '../../../../test/support/guest.ts';
import { scratch } from '../../../../test/support/paths.ts';

/** A paused QEMU with two CPUs, and its monitor. */
export async function startQemu(cpuModel: string) {
  const { kernel, initrd, cmdline } = await guestFiles();
  const dir = scratch();
  const qemu = spawn('qemu-system-x86_64', [
    ...['-nodefaults', '-display', 'none', '-S', '-accel', 'tcg', '-cpu', cpuModel, '-smp', '2', '-m', '256'],
    ...['-qmp', 'stdio', '-serial', `file:${dir.file('serial')}`],
    ...['-kernel', kernel, '-initrd', initrd, '-append', `${cmdline} nokaslr maxcpus=1`],
  ]);
  const lines = on(createInterface(qemu.stdout), 'line', { close: ['close'] });
  async function execute(command: string, args = {}) {
    qemu.stdin.write(JSON.stringify({ execute: command, arguments: args }));
    for (;;) {
      const reply = JSON.parse((await lines.next()).value[0]);
      if (reply.error) throw new Error(reply.error.desc);
      if ('return' in reply) return reply.return;
    }
  }
  await execute('qmp_capabilities');
  const monitor = (command: string) => execute('human-monitor-command', { 'command-line': command });
  return {
    execute,
    monitor,
    async bootAndPause() {
      await monitor('cont');
      while (!readFileSync(dir.file('serial'), 'utf8').includes(readyLine))
        await new Promise((wake) => setTimeout(wake, 50));
      await monitor('stop');
    },
    [Symbol.dispose]() {
      qemu.kill('SIGKILL');
      dir[Symbol.dispose]();
    },
  };
}
