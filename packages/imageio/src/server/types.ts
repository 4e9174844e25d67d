import type { Range } from './ranges.ts';

/** In PEM. */
export interface KeyPair {
  cert: string;
  key: string;
}

export interface ServerOptions {
  /** Without it the server speaks plain HTTP. */
  tls?: KeyPair | undefined;
  /** For storage other than Shoal's images: a module whose `attachImage(handle)` returns a BlockDevice. */
  storageModule?: URL | undefined;
  /** Told of failures of storage and of the server's threads. */
  onError?: ((error: Error) => void) | undefined;
}

/** The right to read or write one image, for whoever knows `id`. */
export interface Ticket {
  id: string;
  /** What `image.share()` returned. The image must stay open until the ticket is revoked. */
  image: unknown;
  /** The offset that no request may pass. */
  size: number;
  writable: boolean;
  /** Whether zeroing may give space back. */
  sparse: boolean;
  /** Whether extents tell unallocated ranges, as they do for qcow2 alone. */
  reportHoles: boolean;
  /** The name that a browser saves a download under. */
  filename?: string | undefined;
}

/** The places in a ticket's shared counters. */
export const pulse = { steps: 0, blockingCalls: 1 } as const;

export interface ThreadSetup {
  tls: ServerOptions['tls'];
  storageModule: string | undefined;
}

export type ToThread =
  | { type: 'connection'; fd: number }
  | { type: 'grant'; ticket: Ticket; counters: Int32Array }
  | { type: 'revoke'; id: string; reason: string }
  | { type: 'certificate'; tls: KeyPair }
  | { type: 'stop' };

export type FromThread =
  | { type: 'disconnected' }
  | { type: 'revoked'; id: string }
  | { type: 'touched'; id: string; range: Range }
  | { type: 'failed'; id: string; message: string };
