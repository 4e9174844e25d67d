import { randomUUID } from 'node:crypto';
import { type FileHandle, mkdir, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, explain, parseQuantity, ShoalError } from '@shoal/core';
import type { VirtualMachine } from '@shoal/resources';
import { markOf } from '@shoal/vmconf/marks';
import { type Bundle, renamed } from '@shoal/vmconf/resources';
import { rightsOf } from '@shoal/vmctl/daemon/accounts';
import { bind } from '@shoal/vmctl/daemon/bind';
import { awaitGuest, awaitPlacement } from '@shoal/vmctl/daemon/progress';
import { localHost, siteOf } from '@shoal/vmctl/daemon/site';
import { checkName, findHolder, launch } from '@shoal/vmctl/daemon/start';
import type { Io, RequestOf, Started } from '@shoal/vmctl/operations';
import { restoreGuest } from '../saved-state.ts';
import type { Daemon } from './daemon.ts';
import { diskDigest } from './digest.ts';
import { encodeStream, type StreamHeader, StreamReader } from './stream.ts';

/** Video memory, ROMs and devices, on top of twice the guest's memory. */
const stateAllowanceBytes = 2 ** 28;
const readBytes = 2 ** 20;

/** Says what would keep the VM from running here. For a pipe this comes early enough for the sender to run on. */
async function prepare(daemon: Daemon, header: StreamHeader, name: string): Promise<Bundle> {
  const { accelerator } = (await localHost(daemon)).status;
  if (header.accelerator !== accelerator) {
    const message = `the guest ran under ${header.accelerator}, and this host runs guests under ${accelerator}`;
    throw new ShoalError('Unsupported', 'WRONG_ACCELERATOR', message);
  }
  const { vm, disks } = renamed(header, name);
  const spec = { ...vm.spec, restartPolicy: 'Never' as const, awaitState: true };
  return bind(
    { vm: { ...vm, spec }, disks },
    { site: await siteOf(daemon), rights: await rightsOf(markOf(vm, 'owner')) },
  );
}

/** A file without a name, which goes with its descriptor even if the agent is killed. */
async function openSpool({ spoolDirectory }: Daemon): Promise<FileHandle> {
  await mkdir(spoolDirectory, { recursive: true, mode: 0o700 });
  const path = join(spoolDirectory, randomUUID());
  const file = await open(path, 'wx+', 0o600);
  await rm(path);
  return file;
}

/** The sender holds the disks until it has written its last byte, so the state cannot go straight to QEMU. */
async function spool(stream: StreamReader, file: FileHandle, limitBytes: number): Promise<void> {
  let total = 0;
  for await (const chunk of stream.state()) {
    total += chunk.length;
    if (total > limitBytes)
      throw new ShoalError('TooLarge', 'STREAM_CORRUPT', "the stream is far larger than the VM's memory");
    await file.appendFile(chunk);
  }
}

async function* contentOf(file: FileHandle): AsyncGenerator<Buffer> {
  for (let position = 0; ; ) {
    const { bytesRead, buffer } = await file.read({ buffer: Buffer.allocUnsafe(readBytes), position });
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

async function checkDisks(
  { agent }: Daemon,
  vm: VirtualMachine,
  bundle: Bundle,
  digests: string[],
  signal: AbortSignal,
): Promise<void> {
  for (const [index, disk] of (vm.status.placement?.disks ?? []).entries()) {
    if ((await diskDigest(agent, disk, signal)) === digests[index]) continue;
    const path = bundle.disks.find(({ metadata }) => metadata.name === disk.name)?.spec.source?.path;
    throw new ShoalError(
      'Conflict',
      'DISK_CHANGED',
      `the disk ${path ?? disk.name} has changed since the VM was sent`,
      {
        remedy: 'It must hold what it held at the end of the send, or the guest would corrupt it.',
      },
    );
  }
}

/** The guest's memory may exist nowhere else by now. */
async function rescue({ spoolDirectory }: Daemon, name: string, stream: AsyncIterable<Buffer>): Promise<string> {
  const path = join(spoolDirectory, `${name}.vm`);
  await using file = await open(path, 'w', 0o600);
  for await (const bytes of stream) await file.appendFile(bytes);
  return path;
}

export async function receive(daemon: Daemon, { name }: RequestOf<'receive'>, { input, signal }: Io): Promise<Started> {
  const { agent, store } = daemon;
  checkName(name);
  const holder = await findHolder(daemon, name);
  if (holder)
    throw new ShoalError('AlreadyExists', 'NAME_TAKEN', `the name "${name}" is taken by vm ${holder.status.id}`);
  const stream = new StreamReader(input);
  const header = await stream.header();
  const bundle = await prepare(daemon, header, name);
  await using file = await openSpool(daemon);
  await spool(stream, file, 2 * parseQuantity(bundle.vm.spec.memory) + stateAllowanceBytes);

  async function resume(vm: VirtualMachine): Promise<Started> {
    const placed = await awaitPlacement(store, vm, signal);
    // The guest runs only if this ends well.
    async function* state(): AsyncGenerator<Buffer> {
      yield* contentOf(file);
      await checkDisks(daemon, placed, bundle, stream.digests, signal);
    }
    await restoreGuest(agent, vm.metadata.uid, state());
    return { id: placed.status.id ?? 0, host: agent.host };
  }
  const started = await launch(store, bundle, signal, resume).catch(async (error: unknown) => {
    if (codeOf(error) === 'DISK_CHANGED') throw error;
    const kept = await rescue(
      daemon,
      name,
      encodeStream(header, contentOf(file), async () => stream.digests),
    ).catch(() => undefined);
    if (!kept) throw error;
    throw new ShoalError('Conflict', codeOf(error) ?? 'FAILED', explain(error), {
      remedy: `The stream is kept in ${kept}.`,
    });
  });
  // The guest runs now, and no failure from here on may remove it.
  const vm = await store.patch('VirtualMachine', bundle.vm.metadata.name, { spec: { awaitState: null } });
  await awaitGuest(store, vm, signal);
  return started;
}
