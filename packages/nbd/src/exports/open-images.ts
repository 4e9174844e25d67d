import { stat } from 'node:fs/promises';
import { attachImage, type Image, type OpenOptions } from '@shoal/image';
import { JobPool } from '@shoal/image/jobs/pool';
import type { Export } from '../server/types.ts';
import type { Operations } from './image-thread.ts';

/** Opening and closing wait for storage, and this thread runs everybody's handshakes. */
let sharedJobs: JobPool<Operations> | undefined;

/** Opens each file once, under whatever names, so that a flush on one connection covers all of them. */
export class OpenImages {
  readonly #jobs: JobPool<Operations>;
  readonly #open = new Map<string, { image: Promise<Image>; users: number }>();
  /** A file stays locked until it has closed, so the next to open it waits. */
  readonly #closing = new Map<string, Promise<unknown>>();

  constructor() {
    sharedJobs ??= new JobPool(new URL('./image-thread.ts', import.meta.url), attachImage);
    this.#jobs = sharedJobs;
    this.#jobs.warmUp();
  }

  async hold(path: string, options: OpenOptions): Promise<Required<Pick<Export, 'image' | 'release'>>> {
    const { dev, ino } = await stat(path, { bigint: true });
    const key = `${dev}:${ino}`;
    const entry = this.#open.get(key) ?? { image: this.#openImage(key, path, options), users: 0 };
    this.#open.set(key, entry);
    entry.users++;
    const image = await entry.image;
    const release = async (): Promise<void> => {
      if (--entry.users > 0) return;
      this.#open.delete(key);
      const closed = this.#jobs.close(image).finally(() => this.#closing.delete(key));
      this.#closing.set(key, Promise.allSettled([closed]));
      await closed;
    };
    return { image, release };
  }

  async #openImage(key: string, path: string, options: OpenOptions): Promise<Image> {
    await this.#closing.get(key);
    return this.#jobs.open(path, options).catch((error: unknown) => {
      this.#open.delete(key);
      throw error;
    });
  }
}
