import { existsSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { link, mkdtemp, open, readdir, rm, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, explain, findProgram, formatBytes, run, ShoalError, syncDirectory } from '@shoal/core';
import type { ImageFormat } from '@shoal/image';
import type { Export, ExportListing, ExportProvider, OpenPurpose, Peer } from '../server/types.ts';
import { OpenImages } from './open-images.ts';

export interface OndemandOptions {
  readonly directory: string;
  readonly size: number;
  /** The file system to make: ext4 unless given. */
  readonly type?: string | undefined;
  readonly label?: string | undefined;
  /** A shell fragment that creates `$disk`, in place of mkfs. It also gets `$size`, `$dir`, `$type` and `$label`. */
  readonly command?: string | undefined;
  /** Further variables for `command`. */
  readonly variables?: Readonly<Record<string, string | undefined>> | undefined;
  readonly readOnly?: boolean | undefined;
  /** What `command` creates: raw unless given. */
  readonly format?: ImageFormat | undefined;
  readonly description?: string | undefined;
  /** Ends commands that are still running. */
  readonly signal?: AbortSignal | undefined;
}

export const ondemandDefaultName = 'default';
const maxNameBytes = 255;
const scratchPattern = /^\.creating-(\d+)-/;
/** A client may come back before the end of its last connection has been noticed. */
const lockPatienceMs = 1000;

const isValidName = (name: string): boolean => !/[./:]/.test(name) && Buffer.byteLength(name) <= maxNameBytes;

function mkfsArguments(type: string, label: string | undefined): string[] {
  const fat = /fat$|^msdos$/.test(type);
  // Each needs telling that a plain file is meant.
  const force = fat ? ['-I'] : type === 'ntfs' ? ['-Q', '-F'] : /^ext\d$/.test(type) ? ['-F'] : [];
  return label ? [...force, fat ? '-n' : '-L', label] : force;
}

class Ondemand implements ExportProvider {
  readonly #options: OndemandOptions;
  readonly #directory: string;
  readonly #type: string;
  readonly #images = new OpenImages();
  readonly #creating = new Map<string, Promise<void>>();
  /** Each resolves when its holder lets go. */
  readonly #locks = new Map<string, Promise<void>>();

  constructor(options: OndemandOptions) {
    this.#options = options;
    this.#directory = realpathSync(options.directory);
    this.#type = options.type ?? 'ext4';
    if (options.command === undefined && !(/^\w+$/.test(this.#type) && findProgram(`mkfs.${this.#type}`))) {
      throw new ShoalError('Unavailable', 'PROGRAM_MISSING', `mkfs.${this.#type} was not found`, {
        remedy: 'Install it, or choose another type.',
      });
    }
    for (const name of readdirSync(this.#directory)) {
      const creator = scratchPattern.exec(name)?.[1];
      if (creator && !existsSync(`/proc/${creator}`)) rmSync(join(this.#directory, name), { recursive: true });
    }
  }

  async list(): Promise<ExportListing[]> {
    const entries = await readdir(this.#directory, { withFileTypes: true });
    const names = entries.filter((entry) => !entry.isDirectory()).map(({ name }) => name);
    const others = names.filter((name) => isValidName(name) && name !== ondemandDefaultName).sort();
    return ['', ...others].map((name) => ({ name, description: this.#description }));
  }

  async open(asked: string, _peer: Peer, purpose: OpenPurpose): Promise<Export> {
    const name = asked || ondemandDefaultName;
    if (!isValidName(name)) {
      const message = `an export name has at most ${maxNameBytes} bytes, and no ".", "/" or ":"`;
      throw new ShoalError('Invalid', 'NBD_BAD_EXPORT_NAME', message);
    }
    const { readOnly = false, format = 'raw' } = this.#options;
    const path = join(this.#directory, name);
    if (!existsSync(path) || this.#creating.has(name)) await this.#createOnce(name);
    const unlock = readOnly || purpose === 'inspect' ? undefined : await this.#lock(name);
    try {
      const held = await this.#images.hold(path, { readOnly, format, backing: 'follow' });
      const release = (): void | Promise<void> => {
        unlock?.();
        return held.release();
      };
      return { name, description: this.#description, image: held.image, multiConn: readOnly, release };
    } catch (error) {
      unlock?.();
      throw error;
    }
  }

  get #description(): string {
    const { description, command, size } = this.#options;
    return description ?? `${command === undefined ? `${formatBytes(size)} ${this.#type}` : 'disk'}, made on demand`;
  }

  async #lock(name: string): Promise<() => void> {
    const holder = this.#locks.get(name);
    if (holder) await Promise.race([holder, sleep(lockPatienceMs, undefined, { ref: false })]);
    if (this.#locks.has(name)) {
      throw new ShoalError('Conflict', 'NBD_EXPORT_LOCKED', `${JSON.stringify(name)} is locked by another client`);
    }
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#locks.set(name, promise);
    return () => {
      this.#locks.delete(name);
      resolve();
    };
  }

  #createOnce(name: string): Promise<void> {
    const creation = this.#creating.get(name) ?? this.#create(name).finally(() => this.#creating.delete(name));
    this.#creating.set(name, creation);
    return creation;
  }

  /** Builds the disk out of sight, so that neither a failure nor a crash leaves half of one. */
  async #create(name: string): Promise<void> {
    const scratch = await mkdtemp(join(this.#directory, `.creating-${process.pid}-`));
    try {
      const disk = join(scratch, name);
      await this.#build(disk);
      await using file = await open(disk, 'r');
      if ((await file.stat()).isDirectory()) throw new Error('the command made a directory');
      await file.sync();
      // Unlike a rename, this never replaces a disk that another server has just made.
      await link(disk, join(this.#directory, name));
    } catch (cause) {
      if (codeOf(cause) === 'EEXIST') return;
      const reason = codeOf(cause) === 'ENOENT' ? 'the command did not create $disk' : explain(cause);
      throw new ShoalError('Internal', 'NBD_CREATE_FAILED', `${JSON.stringify(name)} was not created: ${reason}`, {
        cause,
      });
    } finally {
      await rm(scratch, { recursive: true, force: true });
    }
    await syncDirectory(this.#directory);
  }

  async #build(disk: string): Promise<void> {
    const { command, variables, size, type, label, signal } = this.#options;
    if (command !== undefined) {
      const env = { ...process.env, ...variables, type, label, dir: this.#directory, disk, size: String(size) };
      await run('/bin/sh', ['-c', command], { env, signal });
      return;
    }
    await writeFile(disk, '');
    await truncate(disk, size);
    await run(`mkfs.${this.#type}`, [...mkfsArguments(this.#type, label), disk], { signal });
  }
}

/** Creates each export when it is first asked for, and lets one client at a time write to it. */
export function ondemandExports(options: OndemandOptions): ExportProvider {
  return new Ondemand(options);
}
