import { type ErrorKind, ShoalError } from '@shoal/core/errors';
import { counted, Fields, protocolError, u16, u32, u64 } from '../fields.ts';
import {
  firstOptionError,
  HandshakeFlag,
  Info,
  Magic,
  MetaContext,
  maxPayloadBytes,
  Option,
  OptionReply,
} from '../protocol.ts';
import type { ExportListing } from '../server/types.ts';
import { type Link, type Parser, take } from './link.ts';
import type { NbdTarget } from './uri.ts';

const maxReplyBytes = 64 * 1024;
const maxAnswerBytes = 16 * 2 ** 20;
const paddingBytes = 124;

export interface BlockSizes {
  /** Offsets and lengths must be multiples of it. */
  readonly minimum: number;
  readonly preferred: number;
  /** The longest read or write in one request. */
  readonly maximum: number;
}

/** What the handshake settled. */
export interface Terms extends ExportListing {
  readonly size: number;
  readonly flags: number;
  readonly blockSizes: BlockSizes;
  /** The server's id for each metadata context that it granted. */
  readonly contexts: ReadonlyMap<string, number>;
}

const defaultBlockSizes: BlockSizes = { minimum: 1, preferred: 4096, maximum: maxPayloadBytes };

interface Answer {
  readonly replies: { type: number; fields: Fields }[];
  readonly refusal?: ShoalError;
}

const refusals: Readonly<Record<number, [ErrorKind, code: string, meaning: string]>> = {
  [OptionReply.unsupported]: ['Unsupported', 'NBD_UNSUPPORTED', 'not supported'],
  [OptionReply.policy]: ['Forbidden', 'NBD_FORBIDDEN', 'not allowed'],
  [OptionReply.tlsRequired]: ['Unauthorized', 'NBD_TLS_REQUIRED', 'TLS is required'],
  [OptionReply.unknown]: ['NotFound', 'NBD_NO_EXPORT', 'no such export'],
  [OptionReply.shutdown]: ['Unavailable', 'NBD_SHUTDOWN', 'it is shutting down'],
};

/** A server's words, made safe for a terminal. */
export const printable = (bytes: Buffer): string => bytes.toString().replace(/\p{Cc}/gu, ' ');

function* ask(link: Link, what: string, option: number, ...parts: Buffer[]): Parser<Answer> {
  sendOption(link, option, ...parts);
  const replies: Answer['replies'] = [];
  for (let total = 0; ; ) {
    const header = new Fields(yield* take(20));
    if (header.u64() !== Magic.optionReply || header.u32() !== option) throw protocolError('a reply fits no option');
    const [type, length] = [header.u32(), header.u32()];
    total += 20 + length;
    if (length > maxReplyBytes || total > maxAnswerBytes) throw protocolError('the reply to an option is too long');
    const payload = yield* take(length);
    if (type === OptionReply.ack) return { replies };
    if (type >= firstOptionError) {
      const [kind, code, meaning] = refusals[type] ?? ['Invalid', 'NBD_REFUSED', `error ${type - firstOptionError}`];
      const remedy = type === OptionReply.tlsRequired ? 'Use an nbds URI.' : undefined;
      const message = `the server refused ${what}: ${printable(payload) || meaning}`;
      return { replies: [], refusal: new ShoalError(kind, code, message, { remedy }) };
    }
    replies.push({ type, fields: new Fields(payload) });
  }
}

function sendOption(link: Link, option: number, ...parts: Buffer[]): void {
  const payload = Buffer.concat(parts);
  link.write(u64(Magic.option), u32(option), u32(payload.length), payload);
}

function accepted({ replies, refusal }: Answer, type: number): Fields[] {
  if (refusal) throw refusal;
  return replies.filter((reply) => reply.type === type).map(({ fields }) => fields);
}

function sizeOf(fields: Fields): number {
  const size = fields.u64();
  if (size <= Number.MAX_SAFE_INTEGER) return Number(size);
  throw new ShoalError('TooLarge', 'NBD_TOO_LARGE', `the export has ${size} bytes, and the limit is 8 PiB`);
}

function* greeting(link: Link): Parser<number> {
  const fields = new Fields(yield* take(16));
  if (fields.u64() !== Magic.greeting) throw protocolError('the server does not speak NBD');
  if (fields.u64() !== Magic.option) throw protocolError('the server speaks only the oldstyle protocol');
  const flags = (yield* take(2)).readUInt16BE() & (HandshakeFlag.fixedNewstyle | HandshakeFlag.noZeroes);
  link.write(u32(flags));
  return flags;
}

/** Runs the handshake up to the point where options may be sent, and returns the handshake flags. */
async function begin(link: Link, { tls }: NbdTarget): Promise<number> {
  const flags = await link.parse(greeting(link));
  if (tls) {
    accepted(await link.parse(ask(link, 'TLS', Option.startTls)), OptionReply.ack);
    await link.startTls(tls);
  }
  return flags;
}

export async function negotiateListing(link: Link, target: NbdTarget): Promise<ExportListing[]> {
  await begin(link, target);
  const entries = accepted(await link.parse(ask(link, 'to list its exports', Option.list)), OptionReply.server);
  // The server may hang up without answering.
  await link.parse(ask(link, 'to end', Option.abort)).catch(() => {});
  return entries.map((fields) => ({ name: fields.counted(), description: fields.text() || undefined }));
}

function* selectContexts(link: Link, name: string): Parser<Map<string, number>> {
  const contexts = new Map<string, number>();
  if ((yield* ask(link, 'structured replies', Option.structuredReply)).refusal) return contexts;
  const wanted = Object.keys(MetaContext).map(counted);
  const { replies } = yield* ask(link, 'metadata', Option.setMetaContext, counted(name), u32(wanted.length), ...wanted);
  for (const { fields } of replies) {
    const id = fields.u32();
    contexts.set(fields.text(), id);
  }
  return contexts;
}

function termsOf(infos: Fields[], name: string, contexts: Terms['contexts']): Terms {
  const byType = new Map(infos.map((fields) => [fields.u16(), fields]));
  const [essentials, sizes] = [byType.get(Info.export), byType.get(Info.blockSize)];
  if (!essentials) throw protocolError('the server did not give the size of the export');
  const blockSizes = sizes ? { minimum: sizes.u32(), preferred: sizes.u32(), maximum: sizes.u32() } : defaultBlockSizes;
  const { minimum, maximum } = blockSizes;
  if (!Number.isInteger(Math.log2(minimum)) || minimum > 65_536 || maximum < minimum) {
    throw protocolError('the server gave impossible block sizes');
  }
  return {
    name: byType.get(Info.name)?.text() ?? name,
    description: byType.get(Info.description)?.text(),
    size: sizeOf(essentials),
    flags: essentials.u16(),
    blockSizes: { ...blockSizes, maximum: Math.min(maximum - (maximum % minimum), maxPayloadBytes) },
    contexts,
  };
}

function* openExport(link: Link, name: string, handshakeFlags: number): Parser<Terms> {
  let contexts = new Map<string, number>();
  if (handshakeFlags & HandshakeFlag.fixedNewstyle) {
    contexts = yield* selectContexts(link, name);
    const infos = [Info.name, Info.description, Info.blockSize].map(u16);
    const what = `the export ${JSON.stringify(name)}`;
    const answer = yield* ask(link, what, Option.go, counted(name), u16(infos.length), ...infos);
    if (answer.refusal?.kind !== 'Unsupported') return termsOf(accepted(answer, OptionReply.info), name, contexts);
  }
  sendOption(link, Option.exportName, Buffer.from(name));
  const fields = new Fields(yield* take(10 + (handshakeFlags & HandshakeFlag.noZeroes ? 0 : paddingBytes)));
  return { name, size: sizeOf(fields), flags: fields.u16(), blockSizes: defaultBlockSizes, contexts };
}

export async function negotiateExport(link: Link, target: NbdTarget): Promise<Terms> {
  return link.parse(openExport(link, target.exportName ?? '', await begin(link, target)));
}
