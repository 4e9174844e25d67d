import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { run } from '@shoal/core';

/** A network namespace that ends with the test process, however that ends. */
export class Namespace implements Disposable {
  readonly #holder = spawn('unshare', ['--net', 'sh', '-c', 'ip link set lo up; echo; exec cat']);
  readonly #children: ChildProcess[] = [];

  static async create() {
    const namespace = new Namespace();
    await once(namespace.#holder.stdout, 'data');
    return namespace;
  }

  get pid() {
    return this.#holder.pid!;
  }

  /** Runs a shell script that stops at its first failure. */
  sh(script: string) {
    return run('nsenter', ['-t', String(this.pid), '-n', 'sh', '-ec', script]);
  }

  succeeds(script: string) {
    return this.sh(script).then(
      () => true,
      () => false,
    );
  }

  /** Whether one of a few pings is answered. */
  reaches(address: string, options = '') {
    return this.succeeds(`ping -n -c1 -i0.2 -w1 ${options} ${address}`);
  }

  spawn(command: string[], stdio: StdioOptions = 'pipe') {
    const child = spawn('nsenter', ['-t', String(this.pid), '-n', 'setpriv', '--pdeathsig', 'KILL', ...command], {
      stdio,
    });
    this.#children.push(child);
    return child;
  }

  /** Starts a program, and waits until it has printed `ready`. The result gives all that it has printed. */
  async start(command: string[], ready: string) {
    const child = this.spawn(command);
    let output = '';
    await new Promise<void>((resolve, reject) => {
      child.once('exit', () => reject(new Error(`${command[0]} ended: ${output}`)));
      for (const stream of [child.stdout!, child.stderr!]) {
        stream.on('data', (text) => {
          output += text;
          if (output.includes(ready)) resolve();
        });
      }
    });
    return {
      output: () => output,
      signal: (name: NodeJS.Signals) => child.kill(name),
      [Symbol.dispose]: () => void child.kill(),
    };
  }

  capture(device: string, filter: string, flags: string[] = []) {
    return this.start(
      ['tcpdump', '-Z', 'root', '-nl', '--immediate-mode', ...flags, '-i', device, filter],
      'listening on',
    );
  }

  [Symbol.dispose]() {
    for (const child of [...this.#children, this.#holder]) child.kill('SIGKILL');
  }
}
