const [tilde, dot, endOfText, question] = Buffer.from('~.\x04?');
const lineEnds = new Set(Buffer.from('\r\n'));

export interface Keys {
  /** For the guest. */
  data: Buffer;
  action?: 'leave' | 'help' | undefined;
}

/** cu(1)'s escapes: a `~` at the start of a line, and the key after it. */
export class Escapes {
  #state: 'lineStart' | 'midLine' | 'escaped' = 'lineStart';

  take(typed: Uint8Array): Keys {
    const data: number[] = [];
    let action: Keys['action'];
    for (const key of typed) {
      const state = this.#state;
      this.#state = lineEnds.has(key) ? 'lineStart' : 'midLine';
      if (state === 'lineStart' && key === tilde) this.#state = 'escaped';
      else if (state !== 'escaped' || key === tilde) data.push(key);
      else if (key === dot || key === endOfText) return { data: Buffer.from(data), action: 'leave' };
      else if (key === question) [action, this.#state] = ['help', 'lineStart'];
      else data.push(...Buffer.from('~'), key);
    }
    return { data: Buffer.from(data), action };
  }
}
