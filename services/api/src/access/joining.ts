import { X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { join } from 'node:path';
import type { JoinReply, JoinRequest } from '@shoal/client';
import { explain, ShoalError } from '@shoal/core';
import { canonicalIp } from '@shoal/hostnet/addresses';
import type { KeyPair } from '@shoal/pki/authority';
import { commonName, type Identity } from '@shoal/pki/identity';
import { namesIn } from '@shoal/pki/keys';
import { InvalidField } from '../admission/hook.ts';
import { quoted } from '../objects/errors.ts';
import { isName } from '../objects/names.ts';
import { keyOfStored } from '../store/stored.ts';
import type { Transaction } from '../store/transaction.ts';
import type { Writer } from '../store/writer.ts';
import type { Gate } from './gate.ts';
import type { StoredToken, Tokens } from './tokens.ts';

export interface AuthoritySettings {
  /** Holds `ca.crt` and `ca.key`. */
  caDir: string | undefined;
  certificateDays: number;
  /** The api's own names, which no host may claim. */
  reservedNames(): string[];
}

function badJoinToken(): ShoalError {
  return new ShoalError('Unauthorized', 'BAD_TOKEN', 'The join token is unknown, expired or used', {
    remedy: 'Make another with `shoal token create NAME --role join`.',
  });
}

/** Gives hosts their certificates: the first for a join token, and each later one for the one before. */
export class Joining {
  readonly #settings: AuthoritySettings;
  readonly #tokens: Tokens;
  readonly #writer: Writer;
  readonly #gate: Gate;

  constructor(settings: AuthoritySettings, parts: { tokens: Tokens; writer: Writer; gate: Gate }) {
    this.#settings = settings;
    this.#tokens = parts.tokens;
    this.#writer = parts.writer;
    this.#gate = parts.gate;
  }

  /** A request that is refused leaves the token usable. */
  async join(token: string | undefined, { host, publicKey, names = [] }: JoinRequest): Promise<JoinReply> {
    const stored = await this.#tokens.joinToken(token ?? '');
    if (!stored) throw badJoinToken();
    const who = { name: `token:${stored.metadata.name}:${stored.spec.name}` };
    const action = { verb: 'create', kind: 'Host', name: host, subresource: 'join' } as const;
    try {
      this.#checkNames(names, stored.spec.host !== undefined);
      const ca = await this.#authority();
      const reply = { cert: await this.#certify(ca, { role: 'host', host }, publicKey, names), ca: ca.cert };
      await this.#writer.write({}, (transaction) => redeem(transaction, stored, host));
      this.#gate.record(who, action);
      return reply;
    } catch (error) {
      this.#gate.record(who, action, error);
      throw error;
    }
  }

  /** A later certificate with the key and the names of the caller's present one. */
  async renew(caller: Identity, present: string): Promise<string> {
    const ca = await this.#authority();
    const who = { name: commonName(caller) };
    const certificate = issuedTo(who.name, present, ca.cert);
    const publicKey = certificate.publicKey.export({ type: 'spki', format: 'pem' }).toString();
    const cert = await this.#certify(ca, caller, publicKey, namesIn(certificate));
    this.#gate.record(who, { verb: 'update', subresource: 'certificate' });
    return cert;
  }

  #checkNames(names: string[], isExpected: boolean): void {
    // Loopback is every machine's own.
    const reserved = this.#settings.reservedNames().filter((name) => !/^(localhost|127\..*|::1)$/.test(name));
    const addresses = reserved.filter((name) => isIP(name)).map(canonicalIp);
    for (const [index, name] of names.entries()) {
      const sound = isIP(name) ? !name.includes('%') : isName(name);
      if (!sound) throw new InvalidField(`names[${index}]`, 'must be an IP address or a DNS name in lower case');
      // Services tell each other apart by names under .shoal.
      if (/(^|\.)shoal$/.test(name) || (!isIP(name) && reserved.includes(name))) {
        throw new InvalidField(`names[${index}]`, `${quoted(name)} is one of the cluster's own names`);
      }
      // With it a host could pass for the api, so the admin must have meant this very host.
      if (!isExpected && isIP(name) && addresses.includes(canonicalIp(name))) {
        const problem = `${name} is the api's address; a host on the api's machine needs a token made with --host`;
        throw new InvalidField(`names[${index}]`, problem);
      }
    }
  }

  async #authority(): Promise<KeyPair> {
    const { caDir } = this.#settings;
    const read = (name: string): Promise<string> =>
      (caDir ? readFile(join(caDir, name), 'utf8') : Promise.reject(new Error('it has no --ca-dir'))).catch((cause) => {
        throw new ShoalError('Unsupported', 'NO_AUTHORITY', `This api cannot sign certificates: ${explain(cause)}`);
      });
    const [cert, key] = await Promise.all([read('ca.crt'), read('ca.key')]);
    return { cert, key };
  }

  async #certify(ca: KeyPair, identity: Identity, publicKey: string, names: string[]): Promise<string> {
    const { certify } = await import('@shoal/pki/authority');
    return certify(ca, publicKey, identity, names, this.#settings.certificateDays);
  }
}

function issuedTo(name: string, pem: string, caCert: string): X509Certificate {
  const refusal = new ShoalError('Forbidden', 'FORBIDDEN', `That is not a certificate of ${name} from this cluster`);
  let certificate: X509Certificate;
  try {
    certificate = new X509Certificate(pem);
  } catch {
    throw refusal;
  }
  if (certificate.subject !== `CN=${name}` || !certificate.verify(new X509Certificate(caCert).publicKey)) throw refusal;
  return certificate;
}

async function redeem(transaction: Transaction, stored: StoredToken, host: string): Promise<void> {
  if (!(await transaction.get(keyOfStored(stored)))) throw badJoinToken();
  const meantFor = stored.spec.host;
  if (meantFor !== undefined && meantFor !== host) {
    throw new ShoalError('Forbidden', 'FORBIDDEN', `The join token is for the host "${meantFor}"`);
  }
  if (meantFor === undefined && (await transaction.get({ kind: 'Host', namespace: '', name: host }))) {
    throw new ShoalError('AlreadyExists', 'ALREADY_EXISTS', `A host named "${host}" has already joined`, {
      remedy: `Choose another name, or make a token with --host ${host} to take its place.`,
    });
  }
  await transaction.remove(stored);
}
