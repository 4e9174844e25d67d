import { X509Certificate } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { explain, ShoalError } from '@shoal/core/errors';
import { readable, writable } from '@shoal/sys/socket-poll';
import koffi from 'koffi';
import { openssl, SslStatus, tlsError } from './openssl.ts';
import type { CertificateCredentials, Peer, PskCredentials } from './types.ts';

const Control = { mode: 33, readAhead: 41, sessionCache: 44, addChainCertificate: 89, minVersion: 123 } as const;
const TLS1_2_VERSION = 0x303;
const SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER = 2;
const SSL_OP_IGNORE_UNEXPECTED_EOF = 2 ** 7;
const SSL_OP_NO_TICKET = 2 ** 14;
const SSL_OP_CIPHER_SERVER_PREFERENCE = 2 ** 22;
const SSL_OP_NO_RENEGOTIATION = 2 ** 30;
const SSL_VERIFY_PEER_REQUIRED = 3;
const X509_V_FLAG_CRL_CHECK = 4;
const BIO_C_SET_BUFF_SIZE = 117;
const writeSide = Int32Array.of(1);
const readAheadBytes = 64 * 1024;
const writeBehindBytes = 128 * 1024;
const maxCertificateBytes = 128 * 1024;

function must(result: number, what: string): number {
  if (result <= 0) throw tlsError(what);
  return result;
}

function withBio<Result>(use: (bio: number) => Result): Result {
  const bio = must(openssl.newBio(openssl.memoryMethod()), 'TLS cannot start');
  try {
    return use(bio);
  } finally {
    openssl.freeBio(bio);
  }
}

const pemKinds = {
  certificate: { label: 'CERTIFICATE', read: openssl.readCertificate, free: openssl.freeCertificate },
  crl: { label: 'X509 CRL', read: openssl.readCrl, free: openssl.freeCrl },
  key: { label: 'PRIVATE KEY', read: openssl.readKey, free: openssl.freeKey },
};

/** Hands each object of one kind in a PEM text to `use`, which returns OpenSSL's verdict. */
function loadPem(
  kind: keyof typeof pemKinds,
  pem: string,
  name: string,
  use: (object: number, index: number) => number,
): void {
  const { label, read, free } = pemKinds[kind];
  const count = pem.match(new RegExp(`^-----BEGIN [A-Z ]*${label}-----`, 'gm'))?.length ?? 0;
  if (count === 0) throw new ShoalError('Invalid', 'NBD_TLS', `${name} holds no ${label} in PEM form`);
  withBio((bio) => {
    openssl.writeBio(bio, pem);
    for (let index = 0; index < count; index++) {
      const object = must(read(bio, null, null, ''), `${name} cannot be read`);
      const verdict = use(object, index);
      free(object);
      must(verdict, `${name} cannot be used`);
    }
  });
}

function useCertificates(context: number, { cert, key, ca, crl, verifyPeer }: CertificateCredentials): void {
  const store = openssl.storeOf(context);
  must(openssl.setCiphers(context, 'ECDHE+AES128+AESGCM:ECDHE+AESGCM:ECDHE+CHACHA20'), 'TLS cannot start');
  loadPem('certificate', cert, 'the server certificate', (object, index) =>
    index === 0
      ? openssl.useCertificate(context, object)
      : openssl.controlContext(context, Control.addChainCertificate, 1, object),
  );
  loadPem('key', key, 'the server key', (object) => openssl.useKey(context, object) && openssl.checkKey(context));
  loadPem(
    'certificate',
    ca,
    'the CA certificate',
    (object) => openssl.storeCertificate(store, object) && openssl.addClientCa(context, object),
  );
  if (crl !== undefined) {
    loadPem('crl', crl, 'the revocation list', (object) => openssl.storeCrl(store, object));
    openssl.setStoreFlags(store, X509_V_FLAG_CRL_CHECK);
  }
  if (verifyPeer) openssl.setVerify(context, SSL_VERIFY_PEER_REQUIRED, null);
}

/** OpenSSL asks for a key from inside `accept`, so this is set only for the length of that call. */
let findKey: ((identity: string) => Uint8Array | undefined) | undefined;

const pskCallback = koffi.register(
  (_session: number, identity: string | null, into: bigint, room: number): number => {
    const key = findKey?.(identity ?? '');
    if (!key || key.length > room) return 0;
    koffi.encode(into, 'uint8_t', key, key.length);
    return key.length;
  },
  koffi.pointer(koffi.proto('unsigned int', ['uintptr_t', 'const char *', 'void *', 'unsigned int'])),
);

const keyLogCallback = koffi.register(
  (_session: number, line: string): void => {
    try {
      appendFileSync(process.env.SSLKEYLOGFILE ?? '', `${line}\n`, { mode: 0o600 });
    } catch (error) {
      process.emitWarning(`SSLKEYLOGFILE cannot be written: ${explain(error)}`);
    }
  },
  koffi.pointer(koffi.proto('void', ['uintptr_t', 'const char *'])),
);

function certificateOf(session: number): X509Certificate | undefined {
  const certificate = openssl.peerCertificate(session);
  if (!certificate) return undefined;
  return withBio((bio) => {
    const der = Buffer.alloc(maxCertificateBytes);
    openssl.writeCertificate(bio, certificate);
    return new X509Certificate(der.subarray(0, openssl.readBio(bio, der, der.length)));
  });
}

// A handshake may begin after its listener has closed, so a context lives for as long as anything refers to it.
const contexts = new FinalizationRegistry<number>((context) => openssl.freeContext(context));

/** A listener's credentials, ready for handshakes. */
export class TlsContext {
  readonly #context = must(openssl.newContext(openssl.serverMethod()), 'TLS cannot start');
  readonly #psk: PskCredentials | undefined;

  constructor(credentials: PskCredentials | CertificateCredentials) {
    const context = this.#context;
    contexts.register(this, context);
    openssl.controlContext(context, Control.minVersion, TLS1_2_VERSION, 0);
    openssl.controlContext(context, Control.mode, SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER, 0);
    openssl.controlContext(context, Control.readAhead, 1, 0);
    openssl.setReadBuffer(context, readAheadBytes);
    // No resumption: every connection proves its credentials afresh.
    openssl.controlContext(context, Control.sessionCache, 0, 0);
    openssl.setTickets(context, 0);
    openssl.setOptions(
      context,
      SSL_OP_NO_TICKET + SSL_OP_NO_RENEGOTIATION + SSL_OP_CIPHER_SERVER_PREFERENCE + SSL_OP_IGNORE_UNEXPECTED_EOF,
    );
    openssl.setSuites(context, 'TLS_AES_128_GCM_SHA256:TLS_CHACHA20_POLY1305_SHA256:TLS_AES_256_GCM_SHA384');
    if (process.env.SSLKEYLOGFILE) openssl.setKeyLogCallback(context, keyLogCallback);
    if ('keyOf' in credentials) {
      this.#psk = credentials;
      must(openssl.setCiphers(context, 'kECDHEPSK+CHACHA20:kECDHEPSK+AES'), 'TLS cannot start');
      openssl.setPskCallback(context, pskCallback);
    } else {
      useCertificates(context, credentials);
    }
  }

  /** The caller frees the session. */
  newSession(fd: number): number {
    const session = must(openssl.newSession(this.#context), 'TLS cannot start');
    // Without a buffer, each record of 16 KiB would cost a system call and a packet.
    const output = must(openssl.newBio(openssl.bufferMethod()), 'TLS cannot start');
    openssl.controlBio(output, BIO_C_SET_BUFF_SIZE, writeBehindBytes, writeSide);
    openssl.setBios(session, openssl.newSocketBio(fd, 0), openssl.chainBios(output, openssl.newSocketBio(fd, 0)));
    return session;
  }

  /** Runs the handshake, and returns what the peer proved. */
  async accept(
    session: number,
    ready: (events: number) => Promise<void>,
  ): Promise<Pick<Peer, 'pskIdentity' | 'certificate'>> {
    let pskIdentity: string | undefined;
    const keyOf = (identity: string): Uint8Array | undefined => {
      const key = this.#psk?.keyOf(identity);
      // Of several identities offered, OpenSSL checks the last one that it was given a key for.
      pskIdentity = identity;
      return key;
    };
    for (;;) {
      openssl.clearErrors();
      findKey = keyOf;
      const result = openssl.accept(session);
      findKey = undefined;
      if (result === 1) return { pskIdentity, certificate: certificateOf(session) };
      const status = openssl.status(session, result);
      if (status === SslStatus.wantRead) await ready(readable);
      else if (status === SslStatus.wantWrite) await ready(writable);
      else throw tlsError(`the TLS handshake failed${describeFailure(session, pskIdentity)}`);
    }
  }
}

function describeFailure(session: number, pskIdentity: string | undefined): string {
  if (pskIdentity !== undefined) return ` (no key, or another key, for ${JSON.stringify(pskIdentity)})`;
  const verdict = openssl.verifyResult(session);
  return verdict === 0 ? '' : ` (${openssl.explainVerify(verdict)})`;
}
