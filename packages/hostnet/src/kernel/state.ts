import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { readTextIfExists, ShoalError } from '@shoal/core';
import type { PlanDelta } from '@shoal/proto/overlay';
import type { Plan } from '../plan.ts';

const version = 1;

interface Stored {
  version: number;
  taps: [string, string[]][];
  namedTaps: string[];
  arrivals: [string, string][];
  plan?: PlanDelta | undefined;
}

/** What a restarted agent needs to carry on alone. Like the devices that it describes, it ends with a reboot. */
export class HostState {
  /** The tap names of each VM that is plugged here, by uid. */
  readonly taps: Map<string, string[]> = new Map();
  /** Devices that Shoal made under a name of the user's choice. */
  readonly namedTaps: Set<string> = new Set();
  /** For each port in a move, the attempt whose guest has reached its target. */
  readonly arrivals: Map<string, string> = new Map();
  readonly #path: string;
  readonly #plan: Plan;

  constructor(path: string, plan: Plan) {
    this.#path = path;
    this.#plan = plan;
  }

  /** Also restores the plan. Returns whether there was anything to read. */
  async load(): Promise<boolean> {
    const text = await readTextIfExists(this.#path);
    let stored: Stored;
    try {
      stored = JSON.parse(text ?? '');
    } catch {
      // The agent and the overlay service can tell it all again.
      return false;
    }
    if (stored.version > version) {
      const message = `${this.#path} has version ${stored.version}, and this release reads up to ${version}`;
      throw new ShoalError('Unsupported', 'NEWER_FORMAT', message, { remedy: 'Run the newer release.' });
    }
    for (const [uid, taps] of stored.taps) this.taps.set(uid, taps);
    for (const name of stored.namedTaps) this.namedTaps.add(name);
    for (const [id, attempt] of stored.arrivals) this.arrivals.set(id, attempt);
    if (stored.plan) this.#plan.apply(stored.plan);
    return true;
  }

  save(): void {
    const stored: Stored = {
      version,
      taps: [...this.taps],
      namedTaps: [...this.namedTaps],
      arrivals: [...this.arrivals],
      plan: this.#plan.known ? this.#plan.snapshot() : undefined,
    };
    mkdirSync(dirname(this.#path), { recursive: true, mode: 0o700 });
    writeFileSync(`${this.#path}.new`, JSON.stringify(stored), { mode: 0o600 });
    renameSync(`${this.#path}.new`, this.#path);
  }
}
