import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { addAbortSignal, type Readable } from 'node:stream';
import { codeOf, ShoalError } from '@shoal/core/errors';
import { detectFormat, type Image, openImage } from '@shoal/image';
import { isPacked, spool } from '@shoal/imageio/unpack';

export interface SourceOptions {
  /** Open the backing files that a qcow2 image names, and send their data too. */
  followBacking?: boolean | undefined;
  onUnpack?: ((bytes: number) => void) | undefined;
  signal?: AbortSignal | undefined;
}

export interface Source {
  image: Image;
  isIso: boolean;
}

function openAt(path: string, name: string, follow: boolean): Source {
  try {
    const image = openImage(path, { readOnly: true, backing: follow ? 'follow' : 'refuse' });
    if (image.size > 0) return { image, isIso: detectFormat(path) === 'iso' };
    image.close();
    throw new ShoalError('Invalid', 'EMPTY_IMAGE', `${name} is empty`);
  } catch (cause) {
    if (!(cause instanceof ShoalError)) throw cause;
    const trusted = cause.code === 'BACKING_REFUSED' && path === name;
    const remedy = trusted ? 'If you trust it, pass --follow-backing to upload the whole chain.' : cause.remedy;
    throw new ShoalError(cause.kind, cause.code, cause.message.replaceAll(path, name), { remedy, cause });
  }
}

/** A stream goes to a sparse scratch file first: its size is unknown until its end, and a qcow2 image needs seeking. */
async function openStream(input: Readable, name: string, options: SourceOptions): Promise<Source> {
  // /tmp is often memory.
  const directory = process.env.TMPDIR || '/var/tmp';
  const path = join(directory, `shoal-upload-${randomUUID()}`);
  await using file = await open(path, 'wx+', 0o600);
  // Without a name, it goes with the process however that ends.
  await rm(path);
  const { onUnpack: onProgress, signal } = options;
  await spool(signal ? addAbortSignal(signal, input) : input, file, { name, onProgress, signal }).catch(
    (cause: unknown) => {
      signal?.throwIfAborted();
      if (codeOf(cause) !== 'ENOSPC') throw cause;
      const remedy = 'Set TMPDIR to a directory with more room.';
      throw new ShoalError('NoSpace', 'ENOSPC', `${directory} has no room to unpack ${name}`, { remedy, cause });
    },
  );
  return openAt(`/proc/self/fd/${file.fd}`, name, false);
}

/** Opens a raw, qcow2 or ISO image, packed or not. `-` is standard input. */
export async function openSource(file: string, options: SourceOptions): Promise<Source> {
  if (file === '-') return openStream(process.stdin, 'Standard input', options);
  const kind = await stat(file);
  const isStream = kind.isFIFO() || kind.isCharacterDevice() || kind.isSocket();
  if (!isStream && !isPacked(detectFormat(file))) return openAt(file, file, options.followBacking ?? false);
  return openStream(createReadStream(file, { highWaterMark: 2 ** 20 }), file, options);
}
