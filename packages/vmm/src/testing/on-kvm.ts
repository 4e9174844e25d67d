import {
  accessSync,
  constants,
  cpSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { run } from '@shoal/core';
import { debianFiles } from '@shoal/lab/guest/debian';
import { buildInitramfs } from '@shoal/lab/guest/initramfs';
import { build } from 'esbuild';
import { exec } from '../../../../test/support/paths.ts';

/** True when KVM has to come from a TCG guest, because this machine has none for us. */
export const nested = (() => {
  try {
    accessSync('/dev/kvm', constants.R_OK | constants.W_OK);
    return false;
  } catch {
    return true;
  }
})();

/** Bundles each script as `NAME.js`: stripping types would take seconds under emulation. */
async function bundle(directory: string, scripts: string[]): Promise<void> {
  const { outputFiles } = await build({
    entryPoints: scripts.map((path) => ({ in: path, out: basename(path, '.ts') })),
    outdir: directory,
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
    external: ['koffi'],
  });
  for (const { path, text } of outputFiles) {
    writeFileSync(path, text.replaceAll('.ts", import.meta.url', '.js", import.meta.url'));
  }
  writeFileSync(join(directory, 'package.json'), '{"type":"module"}');
  const koffi = realpathSync(dirname(createRequire(import.meta.url).resolve('koffi')));
  for (const name of ['koffi', '@koromix/koffi-linux-x64']) {
    cpSync(realpathSync(join(koffi, '..', name)), join(directory, 'node_modules', name), {
      recursive: true,
      filter: (path) => !/\/(doc|vendor|lib)$|\.(cc|hh|inc)$/.test(path),
    });
  }
}

async function librariesOf(program: string): Promise<string[]> {
  const listed = await run('ldd', [program]);
  return [...new Set(listed.match(/\/\S+(?= \(0x)/g))];
}

/**
 * Runs `node ENTRY` on real KVM, in `directory`, beside the bundled scripts and whatever is there already.
 * Without /dev/kvm that means one boot of a TCG guest whose emulated CPU has AMD-V. Returns all output.
 */
export async function runOnKvm(directory: string, entry: string, otherScripts: string[] = []): Promise<string> {
  await bundle(directory, [entry, ...otherScripts]);
  const script = `${basename(entry, '.ts')}.js`;
  if (!nested) {
    const { stdout, stderr } = await exec(process.execPath, [script], { cwd: directory });
    return stdout + stderr;
  }

  const files: Record<string, string | Buffer> = {
    'bin/node': readFileSync(process.execPath),
    init: `#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc; mount -t devtmpfs dev /dev
for module in /modules/*; do insmod $module; done
cd /job; node ${script} 2>&1 | cat >/dev/ttyS1
poweroff -f`,
  };
  for (const path of await librariesOf(process.execPath)) files[path.slice(1)] = readFileSync(path);
  for (const name of readdirSync(directory, { recursive: true, encoding: 'utf8' })) {
    const path = join(directory, name);
    if (statSync(path).isFile()) files[join('job', name)] = readFileSync(path);
  }
  const debian = await debianFiles();
  const [initrd, output] = [join(directory, 'initrd'), join(directory, 'output')];
  writeFileSync(initrd, await buildInitramfs(debian, ['irqbypass', 'kvm', 'kvm-amd'], files));
  const { stdout, stderr } = await exec('timeout', [
    ...['170', 'qemu-system-x86_64', '-nodefaults', '-display', 'none', '-no-reboot', '-accel', 'tcg'],
    ...['-cpu', 'max,vendor=AuthenticAMD', '-m', '1024', '-serial', 'stdio', '-serial', `file:${output}`],
    ...['-kernel', debian.kernel, '-initrd', initrd],
    ...['-append', 'console=ttyS0 quiet panic=-1 no_timer_check cryptomgr.notests mitigations=off'],
  ]);
  return readFileSync(output, 'utf8').replaceAll('\r', '') || stdout + stderr;
}
