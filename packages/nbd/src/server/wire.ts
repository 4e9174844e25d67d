import { type Memory, receive, send, wouldBlock } from '@shoal/sys/socket';
import { openssl, SslStatus, tlsError } from './openssl.ts';

const BIO_CTRL_FLUSH = 11;
const BIO_FLAGS_SHOULD_RETRY = 8;

/** A non-blocking byte stream. Transfers return a count, or `wouldBlock`. */
export interface Wire {
  /** Bytes written to the descriptor reach the peer as they are, so `sendfile` can be used. */
  readonly plain: boolean;
  /** Returns 0 at the end of the stream. */
  receive(into: Memory, length: number): number;
  /** After `wouldBlock`, the next call must begin with the same bytes. */
  send(data: Memory, length: number, more?: boolean): number;
  /** Passes on what `send` took and held back. False if the socket is full. */
  push(): boolean;
  /** Whether input has left the socket but has not been received yet, so that polling would miss it. */
  holdsInput(): boolean;
  /** Tells the peer, if it can be done at once, that nothing more will come. */
  finish(): void;
}

export function plainWire(fd: number): Wire {
  return {
    plain: true,
    receive: (into, length) => receive(fd, into, length),
    send: (data, length, more) => send(fd, data, length, more),
    push: () => true,
    holdsInput: () => false,
    finish() {},
  };
}

/** `session` must have finished its handshake. */
export function tlsWire(session: number): Wire {
  const output = openssl.outputOf(session);
  const outcome = (result: number): number => {
    if (result > 0) return result;
    const status = openssl.status(session, result);
    if (status === SslStatus.wantRead || status === SslStatus.wantWrite) return wouldBlock;
    if (status === SslStatus.closed) return 0;
    throw tlsError('TLS failed');
  };
  return {
    plain: false,
    receive: (into, length) => outcome(openssl.read(session, into, length)),
    send(data, length) {
      const sent = outcome(openssl.write(session, data, length));
      if (sent === 0) throw tlsError('TLS failed');
      return sent;
    },
    push() {
      if (openssl.controlBio(output, BIO_CTRL_FLUSH, 0, null) > 0) return true;
      if (openssl.testBioFlags(output, BIO_FLAGS_SHOULD_RETRY)) return false;
      throw tlsError('TLS failed');
    },
    holdsInput: () => openssl.hasPending(session) === 1,
    finish() {
      openssl.shutDown(session);
      openssl.clearErrors();
    },
  };
}
