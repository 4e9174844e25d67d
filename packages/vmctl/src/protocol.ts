// The control socket carries one operation a connection, in frames.
import type { Writable } from 'node:stream';

export const protocolVersion = 1;
export const socketName = 'vmctl.sock';

export const frameTypes = {
  /** From vmctl, first: `{version, operation, request}`. */
  request: 'Q',
  /** Either way: bytes of standard input or output. */
  data: 'D',
  endOfInput: 'Z',
  /** From the agent, and echoed by vmctl once its output is safe. */
  flush: 'F',
  note: 'N',
  /** The agent's last: `{result}`, or `{error: {kind, code, message}}`. */
  reply: 'R',
} as const;

/** The most data in one frame. */
export const chunkBytes: number = 2 ** 16;

/** Resolves once the kernel has the bytes. */
export function writeTo(stream: Writable, data: Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => stream.write(data, (error) => (error ? reject(error) : resolve())));
}

export function* chunksOf(data: Uint8Array): Generator<Uint8Array> {
  for (let offset = 0; offset < data.length; offset += chunkBytes) yield data.subarray(offset, offset + chunkBytes);
}
