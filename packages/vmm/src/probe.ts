import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { explain } from '@shoal/core/errors';
import type { Capability } from './capability.ts';
import { Hypervisor, type HypervisorOptions } from './hypervisor.ts';

export type KvmProbe = { usable: true; capability: Capability } | { usable: false; reason: string };

export interface ProbeOptions extends HypervisorOptions {
  /** Default 30 seconds. */
  timeoutMs?: number;
}

/**
 * Finds out whether KVM works, by running a small guest. Never rejects. The guest runs in a child process, since
 * a broken nested hypervisor can hang or kill the thread that enters it.
 */
export async function probeKvm({ device = '/dev/kvm', timeoutMs = 30_000 }: ProbeOptions = {}): Promise<KvmProbe> {
  try {
    using hypervisor = Hypervisor.open({ device });
    await runSelfTest(device, timeoutMs);
    return { usable: true, capability: hypervisor.capability };
  } catch (error) {
    return { usable: false, reason: explain(error) };
  }
}

function runSelfTest(device: string, timeoutMs: number): Promise<void> {
  const script = fileURLToPath(new URL('./self-test.ts', import.meta.url));
  const { promise, resolve, reject } = Promise.withResolvers<void>();
  const fail = (why: string) => reject(new Error(`KVM failed its self-test: ${why}`));
  const child = spawn(process.execPath, [script, device], { stdio: ['ignore', 'pipe', 'ignore'] });
  // It does not wait for the kill: a process that is stuck in the kernel may never end.
  const timer = setTimeout(() => {
    child.kill('SIGKILL');
    child.unref();
    child.stdout?.destroy();
    fail(`no answer in ${timeoutMs} ms`);
  }, timeoutMs);
  let complaint = '';
  child.on('error', reject).on('close', (code, signal) => {
    if (code === 0) resolve();
    else fail(complaint.trim() || `it ended with ${signal ?? `status ${code}`}`);
  });
  child.stdout?.setEncoding('utf8').on('data', (text: string) => {
    complaint += text;
  });
  return promise.finally(() => clearTimeout(timer));
}
