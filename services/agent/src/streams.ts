import { once } from 'node:events';
import { constants, openSync } from 'node:fs';
import { createConnection, Socket } from 'node:net';
import { join } from 'node:path';
import { ShoalError } from '@shoal/core';
import type { Chunk, LogRequest, StreamInput, VmRef } from '@shoal/proto/agent';
import type { Agent } from './agent.ts';
import type { Guest } from './guest.ts';

export async function* streamLog(
  agent: Agent,
  { vm, follow, offset }: LogRequest,
  signal: AbortSignal,
): AsyncGenerator<Chunk> {
  await catchUp(agent, vm);
  const guest = follow ? await startedGuest(agent, vm, signal) : currentGuest(agent, vm);
  if (guest) yield* guest.serial.follow(offset, follow ? AbortSignal.any([signal, guest.over]) : AbortSignal.abort());
}

/** Any number of viewers read the log at their own pace, and all of them can type. */
export async function* streamConsole(
  agent: Agent,
  input: AsyncIterable<StreamInput>,
  signal: AbortSignal,
): AsyncGenerator<Chunk> {
  const { first, rest } = await opening(input);
  await catchUp(agent, first.vm);
  // A viewer who came before the guest gets all that it prints.
  const offset = first.offset ?? currentGuest(agent, first.vm)?.serial.end ?? 0;
  const guest = await startedGuest(agent, first.vm, signal);
  if (!guest) throw new ShoalError('Conflict', 'VM_NOT_RUNNING', `VM "${first.vm?.name}" is not running on this host`);
  const keyboard = guest.qemu?.alive && !guest.over.aborted ? openKeyboard(guest.qemu.directory) : undefined;
  try {
    if (keyboard) void forward(first, rest, keyboard);
    yield { data: Buffer.alloc(0), offset: Math.min(offset, guest.serial.end) };
    yield* guest.serial.follow(offset, AbortSignal.any([signal, guest.over]));
  } finally {
    keyboard?.destroy();
  }
}

export async function* streamScreen(
  agent: Agent,
  input: AsyncIterable<StreamInput>,
  signal: AbortSignal,
): AsyncGenerator<Chunk> {
  const { first, rest } = await opening(input);
  await catchUp(agent, first.vm);
  const guest = (await startedGuest(agent, first.vm, signal)) ?? agent.guests.named(first.vm);
  const screen = createConnection({ path: join(guest.live.directory, 'vnc'), signal });
  void forward(first, rest, screen);
  try {
    for await (const data of screen) yield { data, offset: 0 };
  } catch (error) {
    if (!signal.aborted && guest.qemu?.alive) throw error;
  }
}

function openKeyboard(directory: string): Socket {
  // Opened for reading too, so that it neither waits nor fails if QEMU has just gone.
  const fd = openSync(join(directory, 'serial.in'), constants.O_RDWR | constants.O_NONBLOCK);
  return new Socket({ fd, readable: false, writable: true });
}

async function opening(
  input: AsyncIterable<StreamInput>,
): Promise<{ first: StreamInput; rest: AsyncIterator<StreamInput> }> {
  const rest = input[Symbol.asyncIterator]();
  const { value: first } = await rest.next();
  if (!first?.vm) throw new ShoalError('BadRequest', 'BAD_REQUEST', 'The first message must name the VM');
  return { first, rest };
}

/** Passes input on no faster than QEMU takes it. Either side's end or failure only ends the input. */
async function forward(first: StreamInput, rest: AsyncIterator<StreamInput>, to: Socket): Promise<void> {
  to.on('error', () => {});
  try {
    for (let message = first; message && !to.destroyed; message = (await rest.next()).value) {
      if (message.data.length > 0 && !to.write(message.data)) await once(to, 'drain');
    }
  } catch {
    to.destroy();
  }
}

/** The guest of the VM's latest run. While the api is away, that is whichever this host has. */
function currentGuest({ guests, vms }: Agent, ref: VmRef | undefined): Guest | undefined {
  const guest = guests.get(ref?.uid ?? '');
  const run = vms.get(ref?.uid ?? '')?.status.placement?.run ?? 0;
  return guest && guest.record.run >= run && (guest.qemu || guest.record.ended) ? guest : undefined;
}

const watchLagLimitMs = 5000;

/** The caller may have heard of a start before this host's watch has. */
async function catchUp(agent: Agent, ref: VmRef | undefined): Promise<void> {
  const { changes, vms, inventory, host } = agent;
  if (!ref || currentGuest(agent, ref)?.over.aborted === false) return;
  const fresh = await inventory.get('VirtualMachine', ref).catch(() => undefined);
  if (fresh?.status.host !== host) return;
  const seen = (): true | undefined =>
    Number(vms.get(ref.uid)?.metadata.resourceVersion) >= Number(fresh.metadata.resourceVersion) || undefined;
  await changes.until(ref.uid, seen, AbortSignal.timeout(watchLagLimitMs));
}

/** Waits while the VM is starting here. Undefined if this host has nothing of it. */
async function startedGuest(agent: Agent, ref: VmRef | undefined, signal: AbortSignal): Promise<Guest | undefined> {
  const { changes, vms, host } = agent;
  const uid = ref?.uid ?? '';
  const look = (): Guest | false | undefined =>
    currentGuest(agent, ref) ?? (vms.get(uid)?.status.host === host ? undefined : false);
  return (await changes.until(uid, look, signal)) || undefined;
}
