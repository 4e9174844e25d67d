import { codeOf, explain } from '@shoal/core/errors';
import { has, type Invocation, targetOperand, UsageError } from '../arguments.ts';
import { note } from '../call.ts';
import { idOf } from '../target.ts';
import { failedTo } from './failure.ts';

function opening(doing: string, target: string): string {
  return `${doing} vm${idOf(target) === undefined ? ` ${target}` : ''}: `;
}

/** The end of a line such as `stopping vm NAME: terminated vm 1`, and the exit status. */
async function outcome(success: string, operation: Promise<{ id: number }>): Promise<[string, number]> {
  try {
    return [`${success} vm ${(await operation).id}\n`, 0];
  } catch (error) {
    return [`${codeOf(error) === 'VM_NOT_FOUND' ? '' : 'failed: '}${explain(error)}\n`, 1];
  }
}

async function narrate(start: string, ending: Promise<[string, number]>): Promise<number> {
  process.stderr.write(start);
  const [end, exitStatus] = await ending;
  process.stderr.write(end);
  return exitStatus;
}

export async function stop(invocation: Invocation): Promise<number> {
  const { call, operands } = invocation;
  const [force, wait] = [has(invocation, 'f'), has(invocation, 'w')];
  const success = force ? 'forced to terminate' : wait ? 'terminated' : 'requested to shutdown';
  const stopOne = (target: string): Promise<[string, number]> =>
    outcome(success, call('stop', { target, force, wait }));
  if (!has(invocation, 'a')) {
    const target = targetOperand(invocation);
    return narrate(opening('stopping', target), stopOne(target));
  }
  if (operands.length > 0) throw new UsageError();
  const running = (await call('status', {})).filter(({ state }) => state !== 'stopped');
  // All guests shut down at the same time, and are reported in order.
  const endings = running.map(({ name }) => ({ name, ending: stopOne(name) }));
  for (const { name, ending } of endings) await narrate(opening('stopping', name), ending);
  return 0;
}

export function wait(invocation: Invocation): Promise<number> {
  const target = targetOperand(invocation);
  return narrate(opening('waiting for', target), outcome('terminated', invocation.call('wait', { target })));
}

async function setPaused(invocation: Invocation, verb: 'pause' | 'unpause'): Promise<undefined> {
  const request = { target: targetOperand(invocation), paused: verb === 'pause' };
  const { id } = await invocation.call('pause', request).catch(failedTo(verb));
  note(`${verb}d vm ${id} successfully`);
}

export const pause = (invocation: Invocation): Promise<undefined> => setPaused(invocation, 'pause');
export const unpause = (invocation: Invocation): Promise<undefined> => setPaused(invocation, 'unpause');
