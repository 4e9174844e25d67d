import type { Command } from 'commander';
import type { MoveRequest } from './migration.ts';
import { wholeNumber } from './whole-number.ts';

export interface MoveFlags {
  disks?: boolean;
  bandwidth?: string;
  deadline?: number;
  maxDowntime?: number;
}

/** The flags that `migrate` and `drain` share. */
export function withMoveOptions(command: Command): Command {
  return command
    .option('--disks', "move the disks to the target's pool too")
    .option('--bandwidth <size>', 'bytes a second for each move, such as 100Mi')
    .option('--deadline <seconds>', 'give up on a move after this long', wholeNumber(1, 604_800))
    .option('--max-downtime <ms>', 'the longest pause to aim for (300)', wholeNumber(1, 60_000));
}

/** Aborts at the first Ctrl-C. The second ends the process, as usual. */
export function cancelOnInterrupt(what: string): AbortSignal {
  const interrupt = new AbortController();
  process.once('SIGINT', () => {
    console.error(`\nCancelling ${what}. Press Ctrl-C again to stop waiting.`);
    interrupt.abort();
  });
  return interrupt.signal;
}

export function requestFrom({ disks, bandwidth, deadline, maxDowntime }: MoveFlags): MoveRequest {
  return { disks, bandwidth, deadlineSeconds: deadline, maxDowntimeMs: maxDowntime };
}
