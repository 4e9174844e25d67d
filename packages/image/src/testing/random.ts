/** Scales the seeded tests: SHOAL_TEST_SCALE=20 runs twenty times as many cases. */
export const scale = Number(process.env.SHOAL_TEST_SCALE ?? 1);

export type Random = ReturnType<typeof seeded>;

export function seeded(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
  const below = (limit: number) => Math.floor((next() / 2 ** 32) * limit);
  return {
    below,
    pick: <T>(items: readonly T[]) => items[below(items.length)]!,
    bytes(length: number): Buffer {
      const words = new Uint32Array(Math.ceil(length / 4));
      for (let at = 0; at < words.length; at++) words[at] = next();
      return Buffer.from(words.buffer, 0, length);
    },
    /** Compresses to between almost nothing and about half. */
    text(length: number): Buffer {
      return Buffer.alloc(length, this.bytes(1 + below(Math.min(length / 4, 2000))).toString('hex'));
    },
  };
}
