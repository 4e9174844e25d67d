import module from 'node:module';
import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { codeOf, explain } from '@shoal/core/errors';
import type { BlockDevice } from '@shoal/image/device';
import { type Assignment, Dispatch, type FromThread, type PoolSetup, Tag, type ToThread } from '../dispatch.ts';
import { Slot } from '../slot.ts';
import { Transmission } from './transmission.ts';
import { type Visited, visit } from './visit.ts';

/** How often an idle thread reads its messages. */
const wakeMs = 10_000;
/** A thread that nothing has needed for this long ends, and so lets go of its memory. */
const retireMs = 60_000;
/** With more connections than this, one that pauses gives its buffers back. */
const crowd = 64;

if (!parentPort) throw new Error('This module runs only as a worker thread');
const port = parentPort;
const setup: PoolSetup = workerData;
const storage: { attachImage(handle: never): BlockDevice } = setup.storageModule
  ? await import(setup.storageModule)
  : await import('./images.ts');

// The cache is otherwise written at a clean exit, which this thread may never make. Node 20 has none.
module.flushCompileCache?.();

const dispatch = new Dispatch(setup);
const slots: Slot[] = [];
const assignments = new Map<number, Assignment>();
const known = new Map<number, Visited>();

const tell = (message: FromThread): void => port.postMessage(message);

function report({ slot, generation }: Assignment, error: unknown): void {
  tell({ kind: 'failed', slot, generation, message: explain(error), code: codeOf(error) });
}

/** This thread never returns to its event loop, so it fetches its messages. */
function readMessages(): void {
  for (let received = receiveMessageOnPort(port); received; received = receiveMessageOnPort(port)) {
    const message: ToThread = received.message;
    if (message.kind === 'assign') {
      assignments.set(message.assignment.slot, message.assignment);
    } else {
      assignments.delete(message.slot);
      known.delete(message.slot);
    }
  }
}

function attach(slot: Slot, assignment: Assignment): Visited {
  const device = storage.attachImage(assignment.image as never);
  const transmission = new Transmission(slot, assignment, device, (error) => report(assignment, error));
  const visited = { slot, assignment, transmission };
  known.set(slot.index, visited);
  return visited;
}

function serve(slot: Slot, chosen: boolean): void {
  if (assignments.get(slot.index)?.generation !== slot.generation) readMessages();
  const assignment = assignments.get(slot.index);
  if (!assignment) throw new Error(`Slot ${slot.index} is transmitting and has no assignment`);
  try {
    if (!visit(known.get(slot.index) ?? attach(slot, assignment), dispatch, chosen, assignments.size > crowd)) return;
  } catch (error) {
    if (slot.transmitting) report(assignment, error);
  }
  slot.close();
  tell({ kind: 'ended', slot: slot.index, generation: assignment.generation });
}

function handle(index: number, chosen: boolean): void {
  slots[index] ??= new Slot(setup.slots, index);
  const slot = slots[index];
  if (slot.negotiating) tell({ kind: 'ready', slot: index });
  else if (slot.enter()) {
    if (dispatch.noticeSaturation()) tell({ kind: 'saturated' });
    serve(slot, chosen);
    slot.leave();
  }
}

tell({ kind: 'started' });
for (let idleMs = 0; idleMs < retireMs || dispatch.idleThreads === 0; ) {
  const tag = dispatch.nextEvent(wakeMs);
  if (tag === Tag.stop) break;
  idleMs = tag === undefined ? idleMs + wakeMs : 0;
  const index = tag === Tag.bell ? dispatch.nextStarved() : tag;
  if (index === undefined) readMessages();
  else handle(index, tag === Tag.bell);
}
