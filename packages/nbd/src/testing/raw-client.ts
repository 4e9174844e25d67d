import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { connect as secure } from 'node:tls';
import { counted, u16, u32, u64 } from '../fields.ts';
import { Magic, Option, OptionReply } from '../protocol.ts';

export const option = (type: number, ...parts: Buffer[]) =>
  Buffer.concat([u64(Magic.option), u32(type), u32(Buffer.concat(parts).length), ...parts]);

export const request = (type: number, offset: number | bigint = 0, length = 0, flags = 0, cookie = 7n) =>
  Buffer.concat([u32(Magic.request), u16(flags), u16(type), u64(cookie), u64(offset), u32(length)]);

/** Speaks the protocol byte by byte, so that a test can speak it wrongly. It reads only when asked to. */
export class RawClient {
  socket: Socket;

  constructor(path: string) {
    this.socket = connect(path).on('error', () => {});
  }

  static async greet(path: string, flags = 3) {
    const client = new RawClient(path);
    await client.read(18);
    return client.write(u32(flags));
  }

  static async open(path: string, name = 'a', structured = false) {
    const client = await RawClient.greet(path);
    if (structured) await client.ask(Option.structuredReply);
    await client.go(name);
    return client;
  }

  write(...parts: Buffer[]) {
    this.socket.write(Buffer.concat(parts));
    return this;
  }

  async read(length: number): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (let missing = length; ; ) {
      if (missing === 0) return Buffer.concat(parts);
      const part: Buffer | null = this.socket.read(Math.min(missing, this.socket.readableLength || 1));
      if (part) {
        parts.push(part);
        missing -= part.length;
        continue;
      }
      if (this.socket.destroyed) throw new Error('the server hung up');
      await new Promise<void>((resolve) => {
        const wake = () => void resolve(void this.socket.off('readable', wake).off('close', wake));
        this.socket.on('readable', wake).on('close', wake);
      });
    }
  }

  /** The replies up to and including the last. */
  async ask(type: number, ...parts: Buffer[]) {
    return this.write(option(type, ...parts)).replies();
  }

  async replies() {
    const replies: { type: number; payload: Buffer }[] = [];
    for (;;) {
      const header = await this.read(20);
      const type = header.readUInt32BE(12);
      replies.push({ type, payload: await this.read(header.readUInt32BE(16)) });
      if (type === OptionReply.ack || type > 2 ** 31) return replies;
    }
  }

  async verdict(type: number, ...parts: Buffer[]) {
    return (await this.ask(type, ...parts)).at(-1)!.type;
  }

  go(name: string) {
    return this.verdict(Option.go, counted(name), u16(0));
  }

  async secure(identity: string, psk: Buffer) {
    const options = { pskCallback: () => ({ identity, psk }), checkServerIdentity: () => undefined };
    this.socket = secure({ socket: this.socket, ...options }).on('error', () => {});
    await once(this.socket, 'secureConnect');
  }

  /** The error in a simple reply. */
  async errno() {
    const reply = await this.read(16);
    if (reply.readUInt32BE() !== Magic.simpleReply) throw new Error('not a simple reply');
    return reply.readUInt32BE(4);
  }

  async chunks() {
    const chunks: { type: number; payload: Buffer }[] = [];
    for (let done = false; !done; ) {
      const header = await this.read(20);
      done = Boolean(header.readUInt16BE(4) & 1);
      chunks.push({ type: header.readUInt16BE(6), payload: await this.read(header.readUInt32BE(16)) });
    }
    return chunks;
  }

  /** Resolves when the server has closed the connection. */
  async closed() {
    if (!this.socket.closed) await new Promise((resolve) => this.socket.resume().once('close', resolve));
    return true;
  }

  [Symbol.dispose]() {
    this.socket.destroy();
  }
}
