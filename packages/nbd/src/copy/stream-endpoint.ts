import { once } from 'node:events';
import { createReadStream, createWriteStream, fstatSync, fsyncSync, readFileSync } from 'node:fs';
import type { Destination, Source } from './endpoint.ts';

/** How much is left of standard input, if it is a file. */
function remainingInput(): number | undefined {
  const stat = fstatSync(0);
  if (!stat.isFile()) return undefined;
  return stat.size - Number(/^pos:\s*(\d+)/m.exec(readFileSync('/proc/self/fdinfo/0', 'utf8'))?.[1] ?? 0);
}

/** Standard input (`-`), a pipe or a character device. */
export function streamSource(path: string): Source {
  const stream = path === '-' ? process.stdin : createReadStream(path);
  const chunks: AsyncIterator<Buffer> = stream[Symbol.asyncIterator]();
  let held: Buffer = Buffer.alloc(0);
  return {
    name: path === '-' ? 'standard input' : path,
    size: undefined,
    expectedSize: path === '-' ? remainingInput() : undefined,
    streams: 1,
    alignment: 1,
    async read(_stream, _offset, into) {
      let done = 0;
      while (done < into.length) {
        if (held.length === 0) {
          const next = await chunks.next();
          if (next.done) break;
          held = next.value;
        }
        const count = held.copy(into, done);
        held = held.subarray(count);
        done += count;
      }
      return done;
    },
    [Symbol.asyncDispose]: async () => void stream.destroy(),
  };
}

/** Standard output (`-`), a pipe or a character device. */
export async function streamDestination(path: string): Promise<Destination> {
  // Unlike process.stdout, a file stream carries on after a short write.
  const toFile = path === '-' && (fstatSync(1).isFile() || fstatSync(1).isBlockDevice());
  const stream = path === '-' && !toFile ? process.stdout : createWriteStream(path, toFile ? { fd: 1 } : {});
  if (path !== '-') await once(stream, 'open');
  // Each write is told of its own failure.
  stream.on('error', () => {});
  return {
    name: path === '-' ? 'standard output' : path,
    size: undefined,
    streams: 1,
    alignment: 1,
    isZero: false,
    write: (_stream, _offset, data) =>
      new Promise((resolve, reject) => stream.write(data, (error) => (error ? reject(error) : resolve()))),
    zero: async () => false,
    async finish(_size, flush) {
      if (flush && toFile) fsyncSync(1);
    },
    async [Symbol.asyncDispose]() {
      if (path !== '-') stream.destroy();
    },
  };
}
