import { createHash } from 'node:crypto';
import { chmodSync, existsSync, lstatSync, mkdirSync, readFileSync, realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { decodeText, ShoalError, writeFileDurably } from '@shoal/core';
import { isRoot } from './cache.ts';

const formatVersion = 1;

/** What `cluster.json` remembers between runs. */
export interface Settings {
  hosts: number;
  /** Loopback ports by purpose, kept so that URLs stay the same. */
  ports: Record<string, number>;
}

export function hostNames(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `h${index + 1}`);
}

/** Where one cluster keeps its things. */
export class Layout {
  readonly state: string;
  /** Names its namespaces and marks its processes. A copy of the directory is another cluster. */
  readonly id: string;
  /** For Unix sockets, whose paths must be short. */
  readonly runtime: string;

  constructor(state: string) {
    this.state = existsSync(state) ? realpathSync(state) : resolve(state);
    this.id = createHash('sha256').update(this.state).digest('hex').slice(0, 8);
    this.runtime = isRoot ? `/run/shoal-${this.id}` : `/tmp/shoal-${process.getuid?.()}-${this.id}`;
  }

  static create(state: string): Layout {
    mkdirSync(state, { recursive: true, mode: 0o700 });
    const layout = new Layout(state);
    for (const name of ['log', 'run']) mkdirSync(layout.path(name), { recursive: true, mode: 0o700 });
    return layout;
  }

  path(...parts: string[]): string {
    return join(this.state, ...parts);
  }

  logOf(process: string): string {
    return this.path('log', `${process}.log`);
  }

  pidFileOf(process: string): string {
    return this.path('run', `${process}.pid`);
  }

  /** `node` is a host's name, or `ctl` for the control plane. */
  namespaceOf(node: string): string {
    return `shoal-${this.id}-${node}`;
  }

  createRuntimeDirectory(): void {
    mkdirSync(this.runtime, { recursive: true });
    const found = lstatSync(this.runtime);
    if (!found.isDirectory() || found.uid !== process.getuid?.()) {
      throw new ShoalError('Forbidden', 'RUNTIME_TAKEN', `${this.runtime} belongs to another user`, {
        remedy: 'Remove it, or choose another directory with --state.',
      });
    }
    // As root, Postgres runs as another user and must reach its socket.
    chmodSync(this.runtime, isRoot ? 0o755 : 0o700);
  }

  readSettings(): Settings | undefined {
    const path = this.path('cluster.json');
    if (!existsSync(path)) return undefined;
    let stored: Settings & { version: number };
    try {
      stored = JSON.parse(decodeText(readFileSync(path), path));
      if (!Number.isInteger(stored.version) || !Number.isInteger(stored.hosts)) throw new Error('fields are missing');
    } catch (cause) {
      throw new ShoalError('Invalid', 'BAD_STATE', `Cannot read ${path} (${cause})`, { cause });
    }
    if (stored.version > formatVersion) {
      throw new ShoalError('Unsupported', 'NEWER_STATE', `${this.state} has format version ${stored.version}`, {
        remedy: `This Shoal reads up to version ${formatVersion}: upgrade it.`,
      });
    }
    return { hosts: stored.hosts, ports: stored.ports ?? {} };
  }

  writeSettings(settings: Settings): Promise<void> {
    const text = JSON.stringify({ version: formatVersion, ...settings }, null, 2);
    return writeFileDurably(this.path('cluster.json'), `${text}\n`);
  }
}
