import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, matchesGlob } from 'node:path';
import type { ExportProvider, Peer } from '../server/types.ts';
import { fileExport, noSuchExport } from './files.ts';

/** Gives clients without TLS one read-only export that holds `message`, whatever they ask for. */
export function withTlsFallback(secure: ExportProvider, message: string): ExportProvider & Disposable {
  const directory = mkdtempSync(join(tmpdir(), 'shoal-nbd-'));
  try {
    const path = join(directory, 'message');
    const text = Buffer.from(`${message}\n`);
    writeFileSync(path, Buffer.concat([text], Math.ceil(text.length / 512) * 512));
    const fallback = fileExport(path, { format: 'raw', readOnly: true, name: '', description: message });
    return {
      list: (peer) => (peer.tls ? secure : fallback).list(peer),
      open: (name, peer, purpose) => (peer.tls ? secure.open(name, peer, purpose) : fallback.open('', peer, purpose)),
      [Symbol.dispose]: () => fallback[Symbol.dispose](),
    };
  } finally {
    rmSync(directory, { recursive: true });
  }
}

export interface Grant {
  /** A PSK identity, or the common name of a verified certificate. */
  readonly identity: string;
  /** A glob over canonical export names. */
  readonly pattern: string;
}

function identityOf({ pskIdentity, certificate }: Peer): unknown {
  return pskIdentity ?? certificate?.toLegacyObject().subject.CN;
}

/** Hides every export from every peer that has no grant for it. `defaultName` is what the empty name stands for. */
export function withGrants(all: ExportProvider, grants: readonly Grant[], defaultName: string): ExportProvider {
  const allows = (peer: Peer): ((name: string) => boolean) => {
    const identity = identityOf(peer);
    const own = grants.filter((grant) => grant.identity === identity);
    return (name) => own.some(({ pattern }) => matchesGlob(name || defaultName, pattern));
  };
  return {
    async list(peer) {
      const allowed = allows(peer);
      return (await all.list(peer)).filter(({ name }) => allowed(name));
    },
    open(name, peer, purpose) {
      if (!allows(peer)(name)) throw noSuchExport(name);
      return all.open(name, peer, purpose);
    },
  };
}
