import type { BlockDevice } from './device.ts';

export type Operation = 'read' | 'write' | 'zero' | 'discard' | 'flush' | 'extents';

/** Runs before each operation. It may throw to fail it, or block to stall it. */
export type Fault = (operation: Operation, offset: number, length: number) => void;

/** Wraps a device for testing. It has no `locate`, so that no read goes round the fault. */
export function withFaults(inner: BlockDevice, fault: Fault): BlockDevice {
  const after = (...call: Parameters<Fault>): BlockDevice => {
    fault(...call);
    return inner;
  };
  return {
    get size() {
      return inner.size;
    },
    readOnly: inner.readOnly,
    blockSize: inner.blockSize,
    read: (offset, into) => after('read', offset, into.length).read(offset, into),
    write: (offset, data) => after('write', offset, data.length).write(offset, data),
    zero: (offset, length, options) => after('zero', offset, length).zero(offset, length, options),
    discard: (offset, length) => after('discard', offset, length).discard(offset, length),
    flush: () => after('flush', 0, 0).flush(),
    extents: (offset, length) => after('extents', offset, length).extents(offset, length),
    close: () => inner.close(),
    [Symbol.dispose]: () => inner.close(),
  };
}
