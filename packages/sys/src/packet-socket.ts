import { close } from 'node:fs';
import koffi from 'koffi';
import { checked, libc } from './libc.ts';
import { openRawSocket, rawSend, receiveRaw, setIntOption, setOption } from './raw-socket.ts';

const AF_PACKET = 17;
const ETH_P_ALL = 3;
const SOL_SOCKET = 1;
const SO_ATTACH_FILTER = 26;
const SO_MARK = 36;
const SOL_PACKET = 263;
const PACKET_IGNORE_OUTGOING = 23;
const bpf = { load: { 4: 0x20, 2: 0x28, 1: 0x30 }, jumpIfEqual: 0x15, return: 0x06 } as const;

const bind = libc.func('int bind(int, const void *, unsigned int)');
const scratch = Buffer.alloc(65536);

/** A frame has this big-endian value at this offset. */
export type Match = readonly [offset: number, bytes: 1 | 2 | 4, value: number];

export interface PacketSocketOptions {
  deviceIndex: number;
  /** The kernel passes on only frames that meet every match of one of these lists. */
  accept: readonly (readonly Match[])[];
  /** More frames than this in a second wait in the socket, or are dropped by the kernel. */
  framesPerSecond: number;
  /** The firewall mark of frames that are sent. */
  mark?: number | undefined;
  onFrame(frame: Buffer): void;
}

function attachFilter(fd: number, accept: PacketSocketOptions['accept']): void {
  const steps = accept.flatMap((matches) => [
    ...matches.flatMap(([offset, bytes, value], index) => [
      [bpf.load[bytes], offset],
      // A mismatch jumps past the rest of this list and its verdict.
      [bpf.jumpIfEqual + (2 * (matches.length - index) - 1) * 2 ** 24, value],
    ]),
    [bpf.return, scratch.length],
  ]);
  const program = new Uint32Array(new SharedArrayBuffer(8 * (steps.length + 1)));
  program.set([...steps.flat(), bpf.return, 0]);
  setOption(fd, SOL_SOCKET, SO_ATTACH_FILTER, new BigUint64Array([BigInt(steps.length + 1), koffi.address(program)]));
}

/** Hears the frames that arrive on one device, before any bridge or firewall does, and sends frames out of it. */
export class PacketSocket implements Disposable {
  readonly #fd = openRawSocket(AF_PACKET, 0);
  readonly #options: PacketSocketOptions;
  readonly #poll: ReturnType<typeof koffi.node.poll>;
  #allowance: number;
  #refilledAt = performance.now();
  #rest: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(options: PacketSocketOptions) {
    this.#options = options;
    this.#allowance = options.framesPerSecond;
    try {
      attachFilter(this.#fd, options.accept);
      setIntOption(this.#fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1);
      if (options.mark) setIntOption(this.#fd, SOL_SOCKET, SO_MARK, options.mark);
      const address = Buffer.alloc(20);
      address.writeUInt16LE(AF_PACKET, 0);
      address.writeUInt16BE(ETH_P_ALL, 2);
      address.writeInt32LE(options.deviceIndex, 4);
      checked('bind', bind(this.#fd, address, address.length));
    } catch (error) {
      close(this.#fd);
      throw error;
    }
    this.#poll = koffi.node.poll(this.#fd, { readable: true }, () => this.#drain());
    this.#poll.unref();
  }

  /** Like any link, it may drop the frame. */
  send(frame: Buffer): void {
    if (!this.#closed) rawSend(this.#fd, frame, frame.length, 0);
  }

  [Symbol.dispose](): void {
    this.#closed = true;
    clearTimeout(this.#rest);
    this.#poll.close();
    // Closing waits for the kernel's readers, which takes many milliseconds.
    close(this.#fd);
  }

  #drain(): void {
    const { framesPerSecond, onFrame } = this.#options;
    const now = performance.now();
    this.#allowance = Math.min(framesPerSecond, this.#allowance + ((now - this.#refilledAt) / 1000) * framesPerSecond);
    this.#refilledAt = now;
    for (; this.#allowance >= 1 && !this.#closed; this.#allowance--) {
      let frame: Buffer | undefined;
      try {
        frame = receiveRaw(this.#fd, scratch);
      } catch {
        // The device went down, which also ends libuv's polling. Frames come again once it is up.
        break;
      }
      if (!frame) return;
      onFrame(frame);
    }
    if (this.#closed) return;
    this.#poll.stop();
    this.#rest = setTimeout(() => this.#poll.start({ readable: true }, () => this.#drain()), 50).unref();
  }
}
