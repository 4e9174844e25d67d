import { generateKeyPairSync, type X509Certificate } from 'node:crypto';
import { type Identity, parseCommonName } from './identity.ts';

/** An ECDSA P-256 key, in PEM. */
export function newKeyPair(): { publicKey: string; privateKey: string } {
  return generateKeyPairSync('ec', {
    namedCurve: 'P-256',
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
}

/** The DNS names and IP addresses that a certificate is good for. */
export function namesIn({ subjectAltName = '' }: X509Certificate): string[] {
  return subjectAltName
    .split(', ')
    .flatMap((entry) => /^(?:DNS|IP Address):(.+)$/.exec(entry)?.[1]?.toLowerCase() ?? []);
}

export function identityIn({ subject }: X509Certificate): Identity | undefined {
  return parseCommonName(/^CN=(.*)$/m.exec(subject)?.[1] ?? '');
}

/** Certificates begin this long before they are made, so that a host whose clock is behind accepts them. */
export const backdatingMs = 86_400_000;

/** When two thirds of a certificate's life are over, in milliseconds since 1970. */
export function renewalTime({ validFromDate, validToDate }: X509Certificate): number {
  const life = validToDate.getTime() - validFromDate.getTime();
  return validToDate.getTime() - (life > backdatingMs ? life - backdatingMs : life) / 3;
}
