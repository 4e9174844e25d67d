import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { mkdir, open, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { writeFileDurably } from '@shoal/core';
import type { MoveOutcome } from '@shoal/proto/agent';
import { newerFormat } from '../record.ts';

/**
 * - `open`: the guest has not run at the target.
 * - `offered`, at the source only: all is sent, disks included, and the target may have been asked to run the guest.
 * - `accepted`: the guest is the target's, for good.
 * - `refused`: it never ran there in this attempt, and never will.
 */
export type Verdict = 'open' | 'offered' | 'accepted' | 'refused';

/** A verdict as callers are told it. For `open`, nothing must be left that could still offer or accept the guest. */
export function outcomeOf(verdict: Verdict | undefined, message = '', downtimeMs = 0): MoveOutcome {
  const confirmed = verdict === 'accepted';
  return { handedOver: confirmed || verdict === 'offered', confirmed, message, downtimeMs };
}

const keptVerdicts = 1000;

/** What this host knows of how each move attempt came out. It outlives the guest, and a reboot. */
export class Verdicts {
  readonly #directory: string;

  constructor(directory: string) {
    this.#directory = directory;
  }

  get(attempt: string): Verdict | undefined {
    const path = this.#path(attempt);
    if (!existsSync(path)) return undefined;
    const [version, verdict] = readFileSync(path, 'utf8').split(' ');
    if (version !== '1') throw newerFormat(path, version);
    return verdict as Verdict;
  }

  /** Durable when it resolves. Changing a verdict is one write in place: quick, and it needs no free space. */
  async set(attempt: string, verdict: Verdict): Promise<void> {
    const path = this.#path(attempt);
    const line = `1 ${verdict}`.padEnd(16);
    if (existsSync(path)) {
      await using file = await open(path, 'rs+');
      await file.write(line, 0);
    } else {
      await mkdir(this.#directory, { recursive: true, mode: 0o700 });
      await this.#forgetOldest();
      await writeFileDurably(path, line);
    }
  }

  async #forgetOldest(): Promise<void> {
    const paths = (await readdir(this.#directory)).map((name) => join(this.#directory, name));
    if (paths.length < 2 * keptVerdicts) return;
    const aged = await Promise.all(paths.map(async (path) => ({ path, at: (await stat(path)).mtimeMs })));
    aged.sort((a, b) => b.at - a.at);
    for (const { path } of aged.slice(keptVerdicts)) await rm(path, { force: true });
  }

  #path(attempt: string): string {
    return join(this.#directory, createHash('sha256').update(attempt).digest('hex').slice(0, 32));
  }
}
