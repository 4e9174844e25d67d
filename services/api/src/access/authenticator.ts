import { hash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { decodeText, explain, isKind, ShoalError } from '@shoal/core';
import type { Oidc } from './oidc.ts';
import { type User, wholeCluster } from './principal.ts';
import { idInToken, sameDigest, type Tokens } from './tokens.ts';

const admin: User = { name: 'admin', grants: [{ namespace: wholeCluster, role: 'admin' }] };
const recheckMs = 2000;
const shortestAdminToken = 16;

export async function readAdminToken(path: string): Promise<string> {
  try {
    const token = decodeText(await readFile(path), path).trim();
    if (token.length >= shortestAdminToken && /^[\x21-\x7e]+$/.test(token)) return token;
    throw new Error(`it must be one word of at least ${shortestAdminToken} ASCII characters`);
  } catch (cause) {
    throw new ShoalError('Invalid', 'BAD_SETTING', `Cannot use the admin token in ${path}: ${explain(cause)}`);
  }
}

/** Tells who holds a bearer token: the admin, the holder of an issued token, or a user of the OIDC issuer. */
export class Authenticator {
  readonly #adminDigest: string;
  readonly #tokens: Tokens;
  readonly #oidc: Oidc | undefined;

  constructor(adminToken: string, tokens: Tokens, oidc: Oidc | undefined) {
    this.#adminDigest = hash('sha256', adminToken);
    this.#tokens = tokens;
    this.#oidc = oidc;
  }

  /** Throws kind Unauthorized. */
  async authenticate(token: string | undefined): Promise<User> {
    if (!token) {
      const remedy = 'Send the header "Authorization: Bearer TOKEN".';
      throw new ShoalError('Unauthorized', 'NO_TOKEN', 'The request has no token', { remedy });
    }
    if (sameDigest(hash('sha256', token), this.#adminDigest)) return admin;
    const user = await (idInToken(token) ? this.#tokens : this.#oidc)?.holderOf(token);
    if (user) return user;
    throw new ShoalError('Unauthorized', 'BAD_TOKEN', 'The token is unknown, expired or revoked');
  }

  /** For a long request: a signal that also aborts once the token has expired or been revoked. */
  whileValid(token: string | undefined, request: AbortSignal): AbortSignal {
    const lapsed = new AbortController();
    const signal = AbortSignal.any([request, lapsed.signal]);
    const timer = setInterval(() => {
      if (signal.aborted) return clearInterval(timer);
      this.authenticate(token).catch((error) => isKind(error, 'Unauthorized') && lapsed.abort(error));
    }, recheckMs).unref();
    return signal;
  }
}
