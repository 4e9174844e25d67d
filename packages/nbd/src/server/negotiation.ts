import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { codeOf, type ErrorKind, ShoalError } from '@shoal/core/errors';
import { counted, Fields, protocolError, u16, u32, u64 } from '../fields.ts';
import {
  ExportFlag,
  HandshakeFlag,
  Info,
  Magic,
  MetaContext,
  maxPayloadBytes,
  maxStringBytes,
  Option,
  OptionReply,
} from '../protocol.ts';
import { type Channel, Hangup } from './channel.ts';
import type { TlsContext } from './tls-context.ts';
import type { Export, ExportListing, OpenPurpose, Peer } from './types.ts';

const maxOptionBytes = 64 * 1024;
/** Listing every export takes a few options for each. */
const maxOptions = 16_384;

export interface ListenerTls {
  readonly required: boolean;
  readonly context: TlsContext;
}

/** What a handshake needs of its connection. */
export interface Host {
  peer: Peer;
  list(): Promise<readonly ExportListing[]>;
  /** The connection holds the export until `release`, or until it closes. */
  open(name: string, purpose: OpenPurpose): Promise<Export>;
  release(): Promise<void>;
  report(error: unknown): void;
}

export interface Agreement {
  readonly export: Export;
  readonly readOnly: boolean;
  readonly structured: boolean;
  readonly contexts: number;
}

/** An option is answered with an error, and the handshake goes on. */
class Refusal extends Error {
  readonly reply: number;

  constructor(reply: number, message: string) {
    super(message);
    this.reply = reply;
  }
}

const replyByKind: Partial<Record<ErrorKind, number>> = {
  BadRequest: OptionReply.invalid,
  Unauthorized: OptionReply.policy,
  Forbidden: OptionReply.policy,
  Conflict: OptionReply.policy,
  Unavailable: OptionReply.shutdown,
};

/** As much of a text as the protocol allows, cut between characters. */
function clipped(text: string): Buffer {
  const buffer = Buffer.alloc(maxStringBytes);
  return buffer.subarray(0, buffer.write(text));
}

const isReadOnly = ({ readOnly, image }: Export): boolean => Boolean(readOnly) || image.readOnly;

/** The fixed newstyle handshake of one connection. */
export class Negotiation {
  readonly #channel: Channel;
  readonly #tls: ListenerTls | undefined;
  readonly #host: Host;
  #clientFlags = 0;
  #option = 0;
  #structured = false;
  #selection: { name: string; contexts: number } | undefined;

  constructor(channel: Channel, tls: ListenerTls | undefined, host: Host) {
    this.#channel = channel;
    this.#tls = tls;
    this.#host = host;
  }

  async run(): Promise<Agreement> {
    const offered = HandshakeFlag.fixedNewstyle | HandshakeFlag.noZeroes;
    await this.#channel.write(u64(Magic.greeting), u64(Magic.option), u16(offered));
    this.#clientFlags = (await this.#channel.read(4)).readUInt32BE();
    if (this.#clientFlags & ~offered) throw protocolError('the client does not speak NBD');
    for (let count = 0; count < maxOptions; count++) {
      const agreement = await this.#nextOption();
      if (agreement) return agreement;
      await yieldToOthers();
    }
    throw protocolError(`the client sent more than ${maxOptions} options`);
  }

  async #nextOption(): Promise<Agreement | undefined> {
    const header = new Fields(await this.#channel.read(16));
    if (header.u64() !== Magic.option) throw protocolError('the client sent something other than an option');
    this.#option = header.u32();
    const length = header.u32();
    if (length > maxOptionBytes) {
      const message = `an option of ${length} bytes is over the limit of ${maxOptionBytes}`;
      if (this.#option !== Option.exportName) await this.#reply(OptionReply.tooBig, clipped(message));
      throw protocolError(message);
    }
    const fields = new Fields(await this.#channel.read(length));
    try {
      return await this.#answer(fields);
    } catch (error) {
      // EXPORT_NAME has no error reply, and a failed TLS handshake leaves no stream to send one on.
      if (error instanceof Hangup || this.#option === Option.exportName || this.#channelIsLost(error)) throw error;
      await this.#refuse(error);
      return undefined;
    }
  }

  #channelIsLost(error: unknown): boolean {
    const inTlsHandshake = this.#channel.tlsSession !== 0 && !this.#host.peer.tls;
    return inTlsHandshake || codeOf(error) === 'NBD_HANDSHAKE_TIMEOUT';
  }

  async #refuse(error: unknown): Promise<void> {
    await this.#host.release();
    if (error instanceof Refusal) return this.#reply(error.reply, clipped(error.message));
    this.#host.report(error);
    // Other errors may name the server's files, which are none of the peer's business.
    const told = error instanceof ShoalError && error.kind !== 'Internal' ? error : undefined;
    const reply = (told && replyByKind[told.kind]) ?? OptionReply.unknown;
    await this.#reply(reply, clipped(told?.message ?? "the export cannot be opened; see the server's log"));
  }

  async #answer(fields: Fields): Promise<Agreement | undefined> {
    const option = this.#option;
    if (this.#tls?.required && !this.#host.peer.tls && option !== Option.startTls && option !== Option.abort) {
      throw new Refusal(OptionReply.tlsRequired, 'this server requires TLS');
    }
    if (option === Option.exportName) return this.#exportName(fields);
    if (option === Option.go || option === Option.info) return this.#info(fields);
    if (option === Option.abort) await this.#abort();
    else if (option === Option.list) await this.#list(fields);
    else if (option === Option.startTls) await this.#startTls(fields);
    else if (option === Option.structuredReply) await this.#structuredReply(fields);
    else if (option === Option.listMetaContext || option === Option.setMetaContext) await this.#metaContexts(fields);
    else throw new Refusal(OptionReply.unsupported, `option ${option} is not supported`);
    return undefined;
  }

  async #abort(): Promise<never> {
    // The client need not wait for the answer.
    await this.#reply(OptionReply.ack).catch(() => {});
    this.#channel.finish();
    throw new Hangup();
  }

  async #list(fields: Fields): Promise<void> {
    fields.end();
    for (const { name, description = '' } of await this.#host.list()) {
      await this.#reply(OptionReply.server, counted(name), clipped(description));
    }
    await this.#reply(OptionReply.ack);
  }

  async #startTls(fields: Fields): Promise<void> {
    fields.end();
    if (!this.#tls) throw new Refusal(OptionReply.policy, 'this server does not offer TLS');
    if (this.#host.peer.tls) throw new Refusal(OptionReply.invalid, 'TLS has already been started');
    await this.#reply(OptionReply.ack);
    const proof = await this.#channel.startTls(this.#tls.context);
    this.#host.peer = { ...this.#host.peer, ...proof, tls: true };
    // Anyone on the path could have written what came before.
    this.#structured = false;
    this.#selection = undefined;
  }

  async #structuredReply(fields: Fields): Promise<void> {
    fields.end();
    if (this.#structured) throw new Refusal(OptionReply.invalid, 'structured replies are already on');
    this.#structured = true;
    await this.#reply(OptionReply.ack);
  }

  /** Every export has the same contexts, so the answer reveals nothing about which names exist. */
  async #metaContexts(fields: Fields): Promise<void> {
    const selecting = this.#option === Option.setMetaContext;
    if (selecting) this.#selection = undefined;
    if (selecting && !this.#structured) throw new Refusal(OptionReply.invalid, 'structured replies must come first');
    const name = checkedName(fields.counted());
    const queries: string[] = [];
    for (let count = fields.u32(); count > 0; count--) queries.push(fields.counted());
    fields.end();
    let contexts = 0;
    for (const [context, id] of Object.entries(MetaContext)) {
      const listed = queries.length === 0 || queries.includes(context.slice(0, context.indexOf(':') + 1));
      if (!queries.includes(context) && (selecting || !listed)) continue;
      contexts |= id;
      await this.#reply(OptionReply.metaContext, u32(selecting ? id : 0), Buffer.from(context));
    }
    if (selecting) this.#selection = { name, contexts };
    await this.#reply(OptionReply.ack);
  }

  async #exportName(fields: Fields): Promise<Agreement> {
    const name = checkedName(fields.text());
    const opened = await this.#host.open(name, 'use');
    const padding = Buffer.alloc(this.#clientFlags & HandshakeFlag.noZeroes ? 0 : 124);
    await this.#channel.write(u64(opened.image.size), u16(this.#flagsOf(opened)), padding);
    return this.#agreement(name, opened);
  }

  async #info(fields: Fields): Promise<Agreement | undefined> {
    const name = checkedName(fields.counted());
    const asked = new Set<number>();
    for (let count = fields.u16(); count > 0; count--) asked.add(fields.u16());
    fields.end();
    const going = this.#option === Option.go;
    const opened = await this.#host.open(name, going ? 'use' : 'inspect');
    const inform = (type: number, ...parts: Buffer[]): Promise<void> =>
      this.#reply(OptionReply.info, u16(type), ...parts);
    await inform(Info.export, u64(opened.image.size), u16(this.#flagsOf(opened)));
    if (asked.has(Info.name)) await inform(Info.name, clipped(opened.name));
    if (asked.has(Info.description) && opened.description) await inform(Info.description, clipped(opened.description));
    if (asked.has(Info.blockSize)) {
      await inform(Info.blockSize, u32(1), u32(Math.max(4096, opened.image.blockSize)), u32(maxPayloadBytes));
    }
    if (!going) await this.#host.release();
    await this.#reply(OptionReply.ack);
    return going ? this.#agreement(name, opened) : undefined;
  }

  #flagsOf(opened: Export): number {
    const { hasFlags, flush, cache, readOnly, fua, trim, writeZeroes, fastZero, dontFragment, multiConn } = ExportFlag;
    return (
      hasFlags |
      flush |
      cache |
      (isReadOnly(opened) ? readOnly : fua | trim | writeZeroes | fastZero) |
      (this.#structured ? dontFragment : 0) |
      (opened.multiConn === false ? 0 : multiConn)
    );
  }

  #agreement(name: string, opened: Export): Agreement {
    const contexts = this.#selection?.name === name ? this.#selection.contexts : 0;
    return { export: opened, readOnly: isReadOnly(opened), structured: this.#structured, contexts };
  }

  #reply(type: number, ...parts: Buffer[]): Promise<void> {
    const payload = Buffer.concat(parts);
    return this.#channel.write(u64(Magic.optionReply), u32(this.#option), u32(type), u32(payload.length), payload);
  }
}

function checkedName(name: string): string {
  if (Buffer.byteLength(name) <= maxStringBytes) return name;
  throw new Refusal(OptionReply.tooBig, `an export name has at most ${maxStringBytes} bytes`);
}
