import { readFile } from 'node:fs/promises';
import { decodeText, explain, ShoalError } from '@shoal/core';
import { createLocalJWKSet, createRemoteJWKSet, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from 'jose';
import { isName } from '../objects/names.ts';
import { type Grant, roles, type User, wholeCluster } from './principal.ts';

export interface OidcSettings {
  issuer: string;
  audience: string;
  /** A JSON Web Key Set, in place of the one that the issuer publishes. */
  keysFile: string | undefined;
  userClaim: string;
  groupsClaim: string;
}

const keysFileMs = 5000;
const algorithms = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];

/** The group `shoal:team-a:operator` is that role in that namespace. */
function grantsOf(groups: unknown): Grant[] {
  return [groups].flat().flatMap((group) => {
    const [, namespace = '', named] = (typeof group === 'string' && /^\/?shoal:([^:]+):(\w+)$/.exec(group)) || [];
    const role = roles.find((known) => known === named);
    return role && (namespace === wholeCluster || isName(namespace)) ? [{ namespace, role }] : [];
  });
}

/** Accepts the ID tokens of one OpenID Connect issuer. */
export class Oidc {
  readonly #settings: OidcSettings;
  #keys: { set: Promise<JWTVerifyGetKey>; until: number } | undefined;

  constructor(settings: OidcSettings) {
    this.#settings = settings;
  }

  async holderOf(token: string): Promise<User | undefined> {
    const { issuer, audience, userClaim, groupsClaim } = this.#settings;
    let claims: JWTPayload;
    try {
      const options = { issuer, audience, algorithms, requiredClaims: ['exp'], clockTolerance: 30 };
      ({ payload: claims } = await jwtVerify(token, this.#keyFor.bind(this) as JWTVerifyGetKey, options));
    } catch (error) {
      if (error instanceof ShoalError) throw error;
      return undefined;
    }
    const name = claims[userClaim];
    if (typeof name !== 'string' || (userClaim === 'email' && claims.email_verified === false)) return undefined;
    const expiresAt = new Date(Math.min(Number(claims.exp) * 1000, 8e15)).toISOString();
    return { name: `oidc:${name}`, grants: grantsOf(claims[groupsClaim]), expiresAt };
  }

  /** The issuer's keys. A file is read again every few seconds, so that keys rotate without a restart. */
  keys(): Promise<JWTVerifyGetKey> {
    if (!this.#keys || this.#keys.until < performance.now()) {
      const keys = { set: this.#load(), until: performance.now() + keysFileMs };
      if (!this.#settings.keysFile) keys.set.then(() => Object.assign(keys, { until: Infinity })).catch(() => {});
      this.#keys = keys;
    }
    return this.#keys.set;
  }

  async #keyFor(...token: Parameters<JWTVerifyGetKey>): Promise<Awaited<ReturnType<JWTVerifyGetKey>>> {
    const keys = await this.keys();
    try {
      return await keys(...token);
    } catch (error) {
      const noSuchKey = error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys;
      throw noSuchKey ? error : this.#unavailable(error);
    }
  }

  async #load(): Promise<JWTVerifyGetKey> {
    const { issuer, keysFile } = this.#settings;
    try {
      if (keysFile) return createLocalJWKSet(JSON.parse(decodeText(await readFile(keysFile), keysFile)));
      const discovery = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
      const response = await fetch(discovery, { signal: AbortSignal.timeout(5000) });
      if (!response.ok) throw new Error(`${discovery} answered ${response.status}`);
      const published = (await response.json()) as { issuer: string; jwks_uri: string };
      if (published.issuer !== issuer) throw new Error(`it calls itself ${published.issuer}`);
      return createRemoteJWKSet(new URL(published.jwks_uri));
    } catch (error) {
      throw this.#unavailable(error);
    }
  }

  #unavailable(cause: unknown): ShoalError {
    const source = this.#settings.keysFile ?? this.#settings.issuer;
    return new ShoalError('Unavailable', 'OIDC_KEYS', `Cannot get the OIDC keys from ${source}: ${explain(cause)}`);
  }
}
