import type { ChildProcess } from 'node:child_process';
import { closeSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { explain, ShoalError } from '@shoal/core';
import type { Layout } from './layout.ts';

export interface Program {
  name: string;
  /** Starts it with its output going to the descriptor. */
  spawn(log: number): ChildProcess;
  isReady(pid: number): Promise<boolean>;
}

const startLimitMs = 150_000;
const firstRestartMs = 300;
const slowestRestartMs = 5000;

/** Keeps programs running. One that ends before it was ever ready is a failed start, and is not tried again. */
export class Supervisor {
  readonly #layout: Layout;
  readonly #report: (line: string) => void;
  #restarting = true;

  constructor(layout: Layout, report: (line: string) => void) {
    this.#layout = layout;
    this.#report = report;
  }

  /** Resolves once the program is ready. */
  async start(program: Program, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const child = this.#spawn(program);
    const deadline = performance.now() + startLimitMs;
    for (; child.pid !== undefined && child.exitCode === null && !child.signalCode; await sleep(40)) {
      signal.throwIfAborted();
      if (await program.isReady(child.pid)) return this.#watch(program, child, 0);
      if (performance.now() > deadline) throw this.#failure(program, 'is not ready');
    }
    throw this.#failure(program, 'did not start');
  }

  /** Leaves the programs running, but no longer restarts them. */
  release(): void {
    this.#restarting = false;
  }

  #spawn(program: Program): ChildProcess {
    const log = openSync(this.#layout.logOf(program.name), 'a', 0o600);
    try {
      const child = program.spawn(log).on('error', (error) => this.#report(`${program.name}: ${explain(error)}`));
      this.#recordPid(program, child);
      return child;
    } finally {
      closeSync(log);
    }
  }

  #recordPid({ name }: Program, { pid }: ChildProcess): void {
    try {
      const partial = this.#layout.path(`.${name}.pid`);
      writeFileSync(partial, `${pid}\n`);
      renameSync(partial, this.#layout.pidFileOf(name));
    } catch (error) {
      // On a full file system, a running service matters more than its pid file.
      this.#report(`${name}: ${explain(error)}`);
    }
  }

  #watch(program: Program, child: ChildProcess, failures: number): void {
    const began = performance.now();
    const restart = async (): Promise<void> => {
      // Only a program that gives up by itself is slowed down; one that was killed comes back at once.
      const failed = child.signalCode === null && performance.now() - began < 30_000 ? failures + 1 : 0;
      if (this.#restarting)
        this.#report(`${program.name} ended (${child.signalCode ?? child.exitCode}); restarting it`);
      await sleep(Math.min(slowestRestartMs, firstRestartMs * 1.5 ** failed));
      try {
        if (this.#restarting) this.#watch(program, this.#spawn(program), failed);
      } catch (error) {
        this.#report(`${program.name}: ${explain(error)}`);
        this.#watch(program, child, failed);
      }
    };
    if (child.exitCode !== null || child.signalCode) void restart();
    else child.once('close', restart);
  }

  #failure({ name }: Program, what: string): ShoalError {
    const log = this.#layout.logOf(name);
    const lines = readFileSync(log, 'utf8').slice(-4000).trimEnd().split('\n');
    const last = (lines.findLast((line) => /^(shoal: |\w*Error\b)|FATAL/.test(line)) ?? lines.at(-1))?.replace(
      /^shoal: /,
      '',
    );
    return new ShoalError('Unavailable', 'START_FAILED', `${name} ${what}: ${last || 'it printed nothing'}`, {
      remedy: `Its log is ${log}`,
    });
  }
}
