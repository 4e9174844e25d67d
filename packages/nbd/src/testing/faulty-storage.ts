import { type BlockDevice, type Image, type ImageHandle, type Operation, withFaults } from '@shoal/image';
import { attachImage as attachPlain } from '../server/io/images.ts';

const operations: Operation[] = ['read', 'write', 'zero', 'discard', 'flush', 'extents'];
const Cell = { stalled: 0, waiting: 1, failing: 2, failFrom: 3, cold: 4, delayMs: 5, calls: 6 };

/** Injects faults into an image, on whichever thread uses it. Give the server `faultyStorage` as its module. */
export class FaultyImage {
  readonly image: Image;
  readonly #cells = new Int32Array(new SharedArrayBuffer(4 * (Cell.calls + operations.length)));

  constructor(image: Image) {
    this.image = image;
  }

  get size() {
    return this.image.size;
  }
  get readOnly() {
    return this.image.readOnly;
  }
  get blockSize() {
    return this.image.blockSize;
  }

  /** How many calls are stalled now. */
  get waiting() {
    return Atomics.load(this.#cells, Cell.waiting);
  }

  calls(operation: Operation) {
    return Atomics.load(this.#cells, Cell.calls + operations.indexOf(operation));
  }

  /** Blocks every such call until the result is disposed, or for `delayMs` each. */
  stall(operation: Operation, delayMs = 0): Disposable {
    Atomics.store(this.#cells, Cell.delayMs, delayMs);
    Atomics.store(this.#cells, Cell.stalled, operations.indexOf(operation) + 1);
    return {
      [Symbol.dispose]: () => {
        Atomics.store(this.#cells, Cell.stalled, 0);
        Atomics.notify(this.#cells, Cell.stalled);
      },
    };
  }

  /** Fails such calls when they reach `from`: writes with EDQUOT, others with EIO. */
  fail(operation: Operation, from = 0) {
    Atomics.store(this.#cells, Cell.failFrom, from);
    Atomics.store(this.#cells, Cell.failing, operations.indexOf(operation) + 1);
  }

  /** Makes everything before `end` seem absent from the page cache. */
  chill(end: number) {
    Atomics.store(this.#cells, Cell.cold, end);
  }

  share() {
    return { handle: this.image.share(), cells: this.#cells };
  }
}

export const faultyStorage = new URL(import.meta.url);

export function attachImage({ handle, cells }: { handle: ImageHandle; cells: Int32Array }): BlockDevice {
  const inner = attachPlain(handle);
  const fault = (operation: Operation, offset: number, length: number, mayStall = true) => {
    const mark = operations.indexOf(operation) + 1;
    Atomics.add(cells, Cell.calls + mark - 1, 1);
    if (mayStall && Atomics.load(cells, Cell.stalled) === mark) {
      Atomics.add(cells, Cell.waiting, 1);
      Atomics.wait(cells, Cell.stalled, mark, Atomics.load(cells, Cell.delayMs) || undefined);
      Atomics.sub(cells, Cell.waiting, 1);
    }
    if (Atomics.load(cells, Cell.failing) === mark && offset + length >= Atomics.load(cells, Cell.failFrom)) {
      throw Object.assign(new Error(`injected ${operation} fault`), { code: operation === 'write' ? 'EDQUOT' : 'EIO' });
    }
  };
  return Object.assign(withFaults(inner, fault), {
    tryRead(offset: number, into: Uint8Array) {
      if (offset < Atomics.load(cells, Cell.cold)) return false;
      fault('read', offset, into.length, false);
      inner.read(offset, into);
      return true;
    },
  });
}
