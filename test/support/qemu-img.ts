import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';

export const passphrase = 'correct horse';
export const secret = ['--object', `secret,id=key,data=${passphrase}`];
export const luksOptions = 'encrypt.format=luks,encrypt.key-secret=key,encrypt.iter-time=1';

export function qemuImg(...args: string[]): string {
  // qemu-img times its key derivation by CPU time, which a fast machine can report as none at all.
  for (let attempt = 0; ; attempt++) {
    const { status, stdout, stderr } = spawnSync('qemu-img', args, { encoding: 'utf8', maxBuffer: 2 ** 28 });
    if (status === 0) return stdout;
    if (attempt < 20 && stderr.includes('accurate CPU usage')) continue;
    throw new Error(`qemu-img ${args.join(' ')} exited with ${status}: ${stderr}${stdout}`);
  }
}

export function imageOpts(path: string, encrypted = false): string[] {
  const options = `driver=qcow2,file.filename=${path}${encrypted ? ',encrypt.key-secret=key' : ''}`;
  return [...secret, '--image-opts', options];
}

export function qemuIo(image: string[], commands: string[]): string {
  const args = ['-t', 'unsafe', '-d', 'unmap', ...commands.flatMap((command) => ['-c', command]), ...image];
  return execFileSync('qemu-io', args, { encoding: 'utf8' });
}

/** Throws unless qemu-img finds the image clean, and its content equal to `expected`. */
export function assertQemuAgrees(path: string, expected: Buffer, encrypted = false): string {
  const raw = `${path}.expected`;
  writeFileSync(raw, expected);
  qemuImg('check', ...imageOpts(path, encrypted));
  return qemuImg('compare', ...imageOpts(path, encrypted), `driver=raw,file.filename=${raw}`).trim();
}
