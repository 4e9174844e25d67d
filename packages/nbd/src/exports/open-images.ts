import { statSync } from 'node:fs';
import { type Image, type OpenOptions, openImage } from '@shoal/image';
import type { Export } from '../server/types.ts';

/** Opens each file once, under whatever names, so that a flush on one connection covers all of them. */
export class OpenImages {
  readonly #open = new Map<string, { image: Image; users: number }>();

  hold(path: string, options: OpenOptions): Required<Pick<Export, 'image' | 'release'>> {
    const { dev, ino } = statSync(path, { bigint: true });
    const key = `${dev}:${ino}`;
    const entry = this.#open.get(key) ?? { image: openImage(path, options), users: 0 };
    this.#open.set(key, entry);
    entry.users++;
    return {
      image: entry.image,
      release: () => {
        if (--entry.users > 0) return;
        this.#open.delete(key);
        entry.image.close();
      },
    };
  }
}
