import {
  type Answer,
  AUTHORITATIVE_ANSWER,
  decode,
  encode,
  type Question,
  RECURSION_AVAILABLE,
  RECURSION_DESIRED,
  TRUNCATED_RESPONSE,
} from 'dns-packet';
import { ipBytes } from '../addresses.ts';
import type { Port } from '../plan.ts';
import type { Offer } from './offers.ts';

export const dnsPort = 53;
export const outcomes = { ok: 0, failure: 2, noSuchName: 3, refused: 5, truncated: TRUNCATED_RESPONSE } as const;
const ttl = 30;
const headerBytes = 12;
const maxQueryBytes = 1232;

type Named = Pick<Port, 'vmName' | 'address' | 'address6'>;

function reverseName(address: string): string {
  const bytes = ipBytes(address);
  if (bytes.length === 4) return `${bytes.reverse().join('.')}.in-addr.arpa`;
  return `${[...bytes.toString('hex')].reverse().join('.')}.ip6.arpa`;
}

/** The VMs that a guest can look up. The indexes are made at the first query. */
export class NameTable {
  readonly #ports: readonly Named[];
  #byName: Map<string, Named[]> | undefined;
  #byAddress: Map<string, string> | undefined;

  constructor(ports: readonly Named[]) {
    this.#ports = ports;
  }

  portsOf(vmName: string): Named[] | undefined {
    this.#byName ??= Map.groupBy(this.#ports, (port) => port.vmName);
    return this.#byName.get(vmName);
  }

  vmAt(reverse: string): string | undefined {
    this.#byAddress ??= new Map(
      this.#ports.flatMap(({ vmName, address, address6 }) =>
        [address, address6].filter(Boolean).map((ip) => [reverseName(ip), vmName]),
      ),
    );
    return this.#byAddress.get(reverse);
  }
}

export interface Query {
  id: number;
  flags: number;
  question: Question;
}

/** Undefined for anything but a well-formed standard query with one question. */
export function parseQuery(data: Buffer): Query | undefined {
  if (data.length < headerBytes || data.length > maxQueryBytes) return undefined;
  const isStandardQuery = data.readUInt8(2) >> 3 === 0;
  // One question, no answers, and at most an EDNS record: a forged count must not buy any work.
  const hasOneQuestion = data.readUInt16BE(4) === 1 && data.readUInt32BE(6) === 0 && data.readUInt16BE(10) <= 1;
  if (!isStandardQuery || !hasOneQuestion) return undefined;
  try {
    const { id = 0, flags = 0, questions: [question] = [] } = decode(data);
    return question && { id, flags, question };
  } catch {
    return undefined;
  }
}

export function reply({ id, flags, question }: Query, outcome: number, answers: Answer[] = []): Buffer {
  // Resolvers skip a server that does not claim recursion, even for the names that it knows.
  const all = outcome | (flags & RECURSION_DESIRED) | RECURSION_AVAILABLE;
  return encode({ type: 'response', id, flags: all, questions: [question], answers });
}

/** The answer for a VM's name or address, or undefined if the question is about the world outside. */
export function answerLocally(query: Query, names: NameTable, { domain }: Offer): Buffer | undefined {
  const { name: asked, type } = query.question;
  const name = asked.toLowerCase();
  const suffix = domain ? `.${domain}` : '';
  const inDomain = domain !== undefined && (name === domain || name.endsWith(suffix));
  const found = (answers: Answer[]): Buffer => reply(query, AUTHORITATIVE_ANSWER, answers);

  const ports = names.portsOf(inDomain ? name.slice(0, -suffix.length) : name);
  if (ports) {
    if (type !== 'A' && type !== 'AAAA') return found([]);
    const addresses = ports.map((port) => (type === 'A' ? port.address : port.address6)).filter(Boolean);
    return found(addresses.map((data) => ({ type, name: asked, ttl, data })));
  }
  const vm = type === 'PTR' ? names.vmAt(name) : undefined;
  if (vm) return found([{ type: 'PTR', name: asked, ttl, data: `${vm}${suffix}` }]);
  if (name === domain) return found([]);
  return inDomain ? reply(query, AUTHORITATIVE_ANSWER | outcomes.noSuchName) : undefined;
}
