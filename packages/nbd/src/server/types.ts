import type { X509Certificate } from 'node:crypto';
import type { AddressInfo } from 'node:net';
import type { BlockDevice } from '@shoal/image/device';
import type { Meter } from './meter.ts';

/** Who is at the other end of a connection. */
export interface Peer {
  /** The `label` of the listener that accepted the connection. */
  readonly listener: string | undefined;
  /** The remote IP address; none on a Unix socket. */
  readonly address: string | undefined;
  readonly tls: boolean;
  /** Set once the peer has proved that it holds this identity's key. */
  readonly pskIdentity?: string | undefined;
  /** Set once the peer's certificate has been verified. */
  readonly certificate?: X509Certificate | undefined;
}

export interface ExportListing {
  readonly name: string;
  readonly description?: string | undefined;
}

/** What the server needs of an open image. */
export interface SharedImage extends Pick<BlockDevice, 'size' | 'readOnly' | 'blockSize'> {
  /** A structured-cloneable handle from which another thread attaches the same image. */
  share(): unknown;
}

/** One connection's hold on an image. Its `name` is the canonical one, which may differ from the one asked for. */
export interface Export extends ExportListing {
  /** Must stay open until `release` is called. Connections to one disk must be given the same image. */
  readonly image: SharedImage;
  /** Refuse writes even though the image takes them. */
  readonly readOnly?: boolean | undefined;
  /** False tells clients not to open a second connection. */
  readonly multiConn?: boolean | undefined;
  /** Counts this connection's traffic. */
  readonly meter?: Meter | undefined;
  /** Called once, when no request of this connection can touch the image any more. */
  release?(): void | Promise<void>;
}

/** `inspect` only asks for size and flags, and is released at once; `use` goes on to transfer data. */
export type OpenPurpose = 'inspect' | 'use';

/** Decides what each peer may see and open. It runs on the thread that created the server. */
export interface ExportProvider {
  list(peer: Peer): readonly ExportListing[] | Promise<readonly ExportListing[]>;
  /**
   * The empty name asks for the default export. To refuse, throw a ShoalError, whose message the peer is sent:
   * `NotFound` for an unknown name, `Forbidden` or `Conflict` for policy, `Unavailable` when shutting down.
   */
  open(name: string, peer: Peer, purpose: OpenPurpose): Export | Promise<Export>;
}

export interface PskCredentials {
  /** Asked at every handshake. An unknown identity has no key. */
  keyOf(identity: string): Uint8Array | undefined;
}

/** All in PEM. */
export interface CertificateCredentials {
  readonly cert: string;
  readonly key: string;
  readonly ca: string;
  readonly crl?: string | undefined;
  /** Admit only peers with an unrevoked certificate from `ca`. */
  readonly verifyPeer?: boolean | undefined;
}

export interface ServerTls {
  /** `on` lets each client choose. */
  readonly mode: 'on' | 'require';
  readonly credentials: PskCredentials | CertificateCredentials;
}

/** A Unix socket (a stale one is replaced), a TCP port, or an inherited socket that already listens. */
export type ListenAddress =
  { readonly path: string } | { readonly port: number; readonly host?: string | undefined } | { readonly fd: number };

export type ListenOptions = ListenAddress & {
  /** Reaches the provider as `Peer.listener`. */
  readonly label?: string | undefined;
  readonly tls?: ServerTls | undefined;
};

export interface Listener extends AsyncDisposable {
  readonly address: AddressInfo | string | null;
  /** Stops accepting. Connections already made go on: `NbdServer.disconnect` ends those. */
  close(): Promise<void>;
}

/** A connection that has opened an export. */
export interface Session {
  readonly peer: Peer;
  readonly export: Export;
}

export interface ServerOptions {
  readonly exports: ExportProvider;
  /** Told why a connection or a request failed. */
  readonly onError?: ((error: Error, peer?: Peer) => void) | undefined;
  /** 1024 unless given. */
  readonly maxConnections?: number | undefined;
  /** The most I/O threads: 16 unless given, and at least 8. */
  readonly maxThreads?: number | undefined;
  /** How long, in all, a peer may keep the handshake waiting: 10 s unless given. */
  readonly handshakeTimeoutMs?: number | undefined;
  /**
   * For storage of your own: a module whose `attachImage(handle)` turns what `share` returned into a BlockDevice,
   * on each I/O thread. The device must own nothing: it is never closed, only dropped some time after `release`.
   */
  readonly storageModule?: URL | undefined;
}

export interface NbdServer extends AsyncDisposable {
  listen(options: ListenOptions): Promise<Listener>;
  sessions(): Session[];
  /**
   * Cuts the matching sessions, and resolves once none of their requests can touch an image and their exports are
   * released. It waits for storage calls under way, never for a peer. An `open` that the provider has begun but
   * not finished is matched when it finishes, and refused. So: make the provider refuse, then call this.
   */
  disconnect(matches: (session: Session) => boolean): Promise<void>;
  /** Closes every listener, disconnects everyone and stops the threads. */
  close(): Promise<void>;
}
