import { ShoalError } from '@shoal/core/errors';

/** The peer sent something that the protocol does not allow. */
export function protocolError(message: string): ShoalError {
  return new ShoalError('BadRequest', 'NBD_PROTOCOL', message);
}

function unsigned(value: number, bytes: number): Buffer {
  const buffer = Buffer.alloc(bytes);
  buffer.writeUIntBE(value, 0, bytes);
  return buffer;
}

export const u16 = (value: number): Buffer => unsigned(value, 2);
export const u32 = (value: number): Buffer => unsigned(value, 4);

export function u64(value: number | bigint): Buffer {
  const buffer = Buffer.alloc(8);
  buffer.writeBigUInt64BE(BigInt(value));
  return buffer;
}

/** A string after its length. */
export function counted(text: string): Buffer {
  return Buffer.concat([u32(Buffer.byteLength(text)), Buffer.from(text)]);
}

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** Reads the big-endian fields of a handshake message in order. */
export class Fields {
  #rest: Buffer;

  constructor(message: Buffer) {
    this.#rest = message;
  }

  get remaining(): number {
    return this.#rest.length;
  }

  u16(): number {
    return this.#take(2).readUInt16BE();
  }

  u32(): number {
    return this.#take(4).readUInt32BE();
  }

  u64(): bigint {
    return this.#take(8).readBigUInt64BE();
  }

  text(length: number = this.remaining): string {
    const bytes = this.#take(length);
    if (bytes.includes(0)) throw protocolError('a string holds a NUL byte');
    try {
      return utf8.decode(bytes);
    } catch {
      throw protocolError('a string is not UTF-8');
    }
  }

  counted(): string {
    return this.text(this.u32());
  }

  end(): void {
    if (this.remaining > 0) throw protocolError('the message is longer than its fields');
  }

  #take(length: number): Buffer {
    if (length > this.remaining) throw protocolError('the message is shorter than its fields');
    const taken = this.#rest.subarray(0, length);
    this.#rest = this.#rest.subarray(length);
    return taken;
  }
}
